// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/synchronization.h>

#include "lanes.h"
#include "samples.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "matched_filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

/// The half wave of two symbols, moved to one burst's carrier and fractional delay.
class tuned_pulse
{
public:
    static constexpr std::size_t group = 4;

    explicit tuned_pulse(std::size_t samples_per_symbol) : d_length(2 * samples_per_symbol)
    {
        thread_local reused_buffer<float> buffer;
        d_taps = {buffer.with_room(4 * d_width), 2, 2 * d_width};
    }

    /// How many samples apply() reads.
    std::size_t width() const { return d_width + (group - 1) * d_length / 2; }

    /// lead: how far the first sample lies after the start of the pulse, from 0 to 1.
    void tune(double lead, double frequency)
    {
        // The half wave is the difference of two phasors, which turn on from vector to vector.
        const floats d;
        const double half_wave = M_PI / static_cast<double>(d_length);
        const double carrier = -2 * M_PI * (frequency - std::rint(frequency));
        phasor upper(lead, carrier + half_wave);
        phasor lower(lead, carrier - half_wave);
        const auto scale = hn::Set(d, 1 / static_cast<float>(d_length));
        const auto end = hn::Set(d, static_cast<float>(d_length));
        for (std::size_t tap = 0; tap < d_width; tap += hn::Lanes(d)) {
            const auto own =
                hn::IfThenElseZero(hn::Lt(hn::Iota(d, static_cast<float>(tap)), end), scale);
            const auto real = hn::Mul(own, hn::Sub(upper.imag, lower.imag));
            const auto imag = hn::Mul(own, hn::Sub(lower.real, upper.real));
            hn::StoreInterleaved2(real, hn::Neg(imag), d, d_taps[0] + 2 * tap);
            hn::StoreInterleaved2(imag, real, d, d_taps[1] + 2 * tap);
            upper.advance();
            lower.advance();
        }
    }

    /// The outputs of `group` symbols at once, which share the loads of the taps.
    std::array<std::complex<float>, group> apply(const std::complex<float>* samples) const
    {
        const floats d;
        std::array<vector, 2 * group> sums{};
        for (vector& sum : sums) {
            sum = hn::Zero(d);
        }
        for (std::size_t at = 0; at < 2 * d_width; at += hn::Lanes(d)) {
            const auto to_real = hn::Load(d, d_taps[0] + at);
            const auto to_imag = hn::Load(d, d_taps[1] + at);
            for (std::size_t symbol = 0; symbol < group; ++symbol) {
                const auto parts = in_register(
                    hn::LoadU(d, reinterpret_cast<const float*>(samples) + symbol * d_length + at));
                sums[2 * symbol] = hn::MulAdd(parts, to_real, sums[2 * symbol]);
                sums[2 * symbol + 1] = hn::MulAdd(parts, to_imag, sums[2 * symbol + 1]);
            }
        }
        std::array<std::complex<float>, group> outputs;
        auto* parts = reinterpret_cast<float*>(outputs.data());
        store_lane_sums(d, sums[0], sums[1], sums[2], sums[3], parts);
        store_lane_sums(d, sums[4], sums[5], sums[6], sums[7], parts + 4);
        return outputs;
    }

private:
    /// Its lanes are consecutive samples.
    struct phasor {
        vector real;
        vector imag;
        std::complex<float> turn;

        HWY_INLINE phasor(double lead, double radians)
            : turn(std::polar(1.0, radians * static_cast<double>(hn::Lanes(floats()))))
        {
            const floats d;
            const auto angles = hn::Mul(hn::Iota(d, static_cast<float>(lead)),
                                        hn::Set(d, static_cast<float>(radians)));
            real = hn::Cos(d, angles);
            imag = hn::Sin(d, angles);
        }

        HWY_INLINE void advance()
        {
            const auto cosine = hn::Set(floats(), turn.real());
            const auto sine = hn::Set(floats(), turn.imag());
            const auto next = hn::NegMulAdd(imag, sine, hn::Mul(real, cosine));
            imag = hn::MulAdd(real, sine, hn::Mul(imag, cosine));
            real = next;
        }
    };

    std::size_t d_length;
    std::size_t d_width = round_up(d_length, hn::Lanes(floats()));
    // What each interleaved part of a sample adds to the real and to the imaginary output.
    matrix_view<float> d_taps;
};

void filter_bursts(const std::complex<float>* samples, std::size_t count,
                   std::size_t samples_per_symbol, const double* starts, const double* frequencies,
                   matrix_view<std::complex<float>> symbols)
{
    tuned_pulse pulse(samples_per_symbol);
    const auto period = static_cast<std::ptrdiff_t>(samples_per_symbol);
    const auto width = static_cast<std::ptrdiff_t>(pulse.width());
    const auto end = static_cast<std::ptrdiff_t>(count);
    std::vector<std::complex<float>> padded;
    for (std::size_t burst = 0; burst < symbols.rows; ++burst) {
        auto first = static_cast<std::ptrdiff_t>(std::ceil(starts[burst]));
        pulse.tune(static_cast<double>(first) - starts[burst], frequencies[burst]);
        const double cycles = 0.25 - frequencies[burst] * static_cast<double>(period);
        const std::complex<double> step = phasor_of(cycles);
        std::complex<double> phasor = 1;
        for (std::size_t symbol = 0; symbol < symbols.columns;) {
            const bool inside = first >= 0 && first + width <= end;
            for (std::ptrdiff_t k = 0; !inside && k < width; ++k) {
                padded.resize(width);
                padded[k] = first + k >= 0 && first + k < end ? samples[first + k] : 0;
            }
            for (const std::complex<double> output :
                 pulse.apply(inside ? samples + first : padded.data())) {
                if (symbol < symbols.columns) {
                    symbols[burst][symbol++] = times(phasor, output);
                }
                phasor = times(phasor, step);
                first += period;
            }
        }
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(filter_bursts);

void matched_filter(const std::complex<float>* samples, std::size_t count,
                    std::size_t samples_per_symbol, const double* starts, const double* frequencies,
                    matrix_view<std::complex<float>> symbols)
{
    require(samples_per_symbol >= 2 && samples_per_symbol <= 4096,
            "samples_per_symbol must be from 2 to 4096");
    for (std::size_t burst = 0; burst < symbols.rows; ++burst) {
        require(std::abs(starts[burst]) < 1e15 && std::isfinite(frequencies[burst]),
                "starts and frequencies must be finite");
    }
    HWY_DYNAMIC_DISPATCH(filter_bursts)
    (samples, count, samples_per_symbol, starts, frequencies, symbols);
}

} // namespace gr::tsma
#endif
