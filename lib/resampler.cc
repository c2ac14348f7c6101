// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/resampler.h>

#include "lanes.h"
#include "samples.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "resampler.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

/// Holds a stretch of the mixed input, small enough for the cache, as real and imaginary parts.
class mixer
{
public:
    mixer(stream_part<const std::complex<float>> input, std::complex<float> dc, double frequency,
          std::size_t filter_length)
        : d_input(input), d_dc(dc), d_frequency(frequency),
          d_capacity(round_up(4 * filter_length, block) + 8 * block)
    {
        thread_local reused_buffer<float> buffer;
        float* room = buffer.with_room(2 * (d_capacity + block));
        d_mixed = {room, 2, d_capacity};
        d_phasors = {room + 2 * d_capacity, 2, block};
        const std::complex<double> turn = phasor_of(-frequency);
        std::complex<double> phasor = 1;
        for (std::size_t k = 0; k < block; ++k, phasor = times(phasor, turn)) {
            d_phasors[0][k] = static_cast<float>(phasor.real());
            d_phasors[1][k] = static_cast<float>(phasor.imag());
        }
    }

    /// Makes `count` samples from `first` available, and returns where in the buffers they are.
    std::size_t require_samples(std::int64_t first, std::size_t count)
    {
        if (HWY_UNLIKELY(!d_is_filled ||
                         static_cast<std::size_t>(first - d_first) + count > d_capacity)) {
            // Blocks lie at fixed places in the stream, so rounding never depends on the cuts.
            d_first = first - first % static_cast<std::int64_t>(block);
            for (std::size_t at = 0; at < d_capacity; at += block) {
                mix_block(at);
            }
            d_is_filled = true;
        }
        return first - d_first;
    }

    const float* real() const { return d_mixed[0]; }
    const float* imag() const { return d_mixed[1]; }

private:
    static constexpr std::size_t block = 256;

    HWY_NOINLINE void mix_block(std::size_t at)
    {
        const std::int64_t index = d_first + static_cast<std::int64_t>(at);
        const std::int64_t offset = index - d_input.first;
        const auto count = static_cast<std::int64_t>(d_input.count);
        const bool is_inside = offset >= 0 && offset + std::int64_t{block} <= count;
        for (std::int64_t k = 0; !is_inside && k < std::int64_t{block}; ++k) {
            d_padded[k] = offset + k >= 0 && offset + k < count ? d_input.samples[offset + k] : 0;
        }
        const auto* samples =
            reinterpret_cast<const float*>(is_inside ? d_input.samples + offset : d_padded.data());

        const hn::ScalableTag<float> d;
        const std::complex<float> phasor(phasor_of(-d_frequency * static_cast<double>(index)));
        const auto block_cosine = hn::Set(d, phasor.real());
        const auto block_sine = hn::Set(d, phasor.imag());
        for (std::size_t k = 0; k < block; k += hn::Lanes(d)) {
            auto x = hn::Zero(d);
            auto y = hn::Zero(d);
            hn::LoadInterleaved2(d, samples + 2 * k, x, y);
            x = hn::Sub(x, hn::Set(d, d_dc.real()));
            y = hn::Sub(y, hn::Set(d, d_dc.imag()));
            const auto u = hn::Load(d, d_phasors[0] + k);
            const auto v = hn::Load(d, d_phasors[1] + k);
            const auto cosine = hn::NegMulAdd(v, block_sine, hn::Mul(u, block_cosine));
            const auto sine = hn::MulAdd(v, block_cosine, hn::Mul(u, block_sine));
            hn::Store(hn::NegMulAdd(y, sine, hn::Mul(x, cosine)), d, d_mixed[0] + at + k);
            hn::Store(hn::MulAdd(y, cosine, hn::Mul(x, sine)), d, d_mixed[1] + at + k);
        }
    }

    stream_part<const std::complex<float>> d_input;
    std::complex<float> d_dc;
    double d_frequency;
    std::size_t d_capacity;
    matrix_view<float> d_mixed;
    matrix_view<float> d_phasors;
    std::array<std::complex<float>, block> d_padded;
    std::int64_t d_first = 0;
    bool d_is_filled = false;
};

constexpr std::size_t group = 4; // Outputs, whose sums keep the CPU busy side by side.

/// A group of outputs, each from its place in the mixer and its row of the taps.
HWY_INLINE void filter_group(const float* real, const float* imag, const int* places,
                             matrix_view<const float> taps, const int* rows, sample* outputs)
{
    const hn::CappedTag<float, resampler_tap_multiple> d;
    std::array<hn::Vec<decltype(d)>, 2 * group> sums{};
    sums.fill(hn::Zero(d));
    for (std::size_t k = 0; k < taps.columns; k += hn::Lanes(d)) {
        for (std::size_t each = 0; each < group; ++each) {
            const auto tap = hn::LoadU(d, taps[rows[each]] + k);
            sums[2 * each] = hn::MulAdd(tap, hn::LoadU(d, real + places[each] + k), sums[2 * each]);
            sums[2 * each + 1] =
                hn::MulAdd(tap, hn::LoadU(d, imag + places[each] + k), sums[2 * each + 1]);
        }
    }
    auto* parts = reinterpret_cast<float*>(outputs);
    store_lane_sums(d, sums[0], sums[1], sums[2], sums[3], parts);
    store_lane_sums(d, sums[4], sums[5], sums[6], sums[7], parts + 4);
}

void resample_part(stream_part<const std::complex<float>> input, std::complex<float> dc,
                   double frequency, matrix_view<const float> taps, double step,
                   stream_part<std::complex<float>> output)
{
    constexpr int batch = 8 * group; // Outputs, whose places are found at once.
    const std::size_t span = taps.columns + static_cast<std::size_t>(batch * step) + 1;
    const auto delays = static_cast<double>(taps.rows);
    mixer mixed(input, dc, frequency, span);
    std::array<int, batch> places;
    std::array<int, batch> rows;
    std::array<sample, batch> outputs;
    for (std::size_t n = 0; n < output.count; n += batch) {
        const auto first = static_cast<double>(output.first + static_cast<std::int64_t>(n));
        const double origin = std::floor(first * step);
        const std::size_t at = mixed.require_samples(static_cast<std::int64_t>(origin), span);
        for (int each = 0; each < batch; ++each) {
            const double time = (first + each) * step;
            const double whole = std::floor(time);
            places[each] = static_cast<int>(whole - origin);
            rows[each] = static_cast<int>((time - whole) * delays);
        }
        const bool is_whole = n + batch <= output.count;
        for (std::size_t each = 0; each < batch; each += group) {
            filter_group(mixed.real() + at, mixed.imag() + at, &places[each], taps, &rows[each],
                         (is_whole ? output.samples + n : outputs.data()) + each);
        }
        if (!is_whole) {
            std::copy_n(outputs.begin(), output.count - n, output.samples + n);
        }
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(resample_part);

void resample(stream_part<const std::complex<float>> input, std::complex<float> dc,
              double frequency, matrix_view<const float> taps, double step,
              stream_part<std::complex<float>> output)
{
    require(taps.rows >= 1 && taps.columns % resampler_tap_multiple == 0,
            "taps must be (phases, a multiple of 16)");
    const double end = static_cast<double>(output.first) + static_cast<double>(output.count);
    require(step > 0 && step < 1e6 && input.first >= 0 && output.first >= 0 && end * step < 1e18 &&
                std::isfinite(frequency),
            "the step must be positive, and the streams start at 0");
    HWY_DYNAMIC_DISPATCH(resample_part)(input, dc, frequency, taps, step, output);
}

} // namespace gr::tsma
#endif
