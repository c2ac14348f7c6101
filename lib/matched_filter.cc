// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/synchronization.h>

#include "lanes.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "matched_filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// The half wave of two symbols, moved to one burst's carrier and fractional delay.
class tuned_pulse
{
public:
    explicit tuned_pulse(std::size_t samples_per_symbol) : d_length(2 * samples_per_symbol) {}

    /// How many samples apply() reads.
    std::size_t width() const { return d_width; }

    /// lead: how far the first sample lies after the start of the pulse, from 0 to 1.
    void tune(double lead, double frequency)
    {
        const floats d;
        const auto length = static_cast<float>(d_length);
        const auto radians = static_cast<float>(-2 * M_PI * std::remainder(frequency, 1.0));
        for (std::size_t tap = 0; tap < d_width; tap += hn::Lanes(d)) {
            const auto time = hn::Iota(d, static_cast<float>(static_cast<double>(tap) + lead));
            const auto wave = hn::Sin(d, hn::Mul(time, hn::Set(d, float{M_PI} / length)));
            const auto pulse = hn::IfThenElseZero(hn::Lt(time, hn::Set(d, length)),
                                                  hn::Mul(wave, hn::Set(d, 2 / length)));
            const auto angle = hn::Mul(time, hn::Set(d, radians));
            hn::Store(hn::Mul(pulse, hn::Cos(d, angle)), d, d_taps[0] + tap);
            hn::Store(hn::Mul(pulse, hn::Sin(d, angle)), d, d_taps[1] + tap);
        }
    }

    std::complex<double> apply(const std::complex<float>* samples) const
    {
        const floats d;
        auto real = hn::Zero(d);
        auto imag = hn::Zero(d);
        for (std::size_t tap = 0; tap < d_width; tap += hn::Lanes(d)) {
            hn::Vec<floats> x;
            hn::Vec<floats> y;
            hn::LoadInterleaved2(d, reinterpret_cast<const float*>(samples + tap), x, y);
            const auto cosine = hn::Load(d, d_taps[0] + tap);
            const auto sine = hn::Load(d, d_taps[1] + tap);
            real = hn::Add(real, hn::NegMulAdd(y, sine, hn::Mul(x, cosine)));
            imag = hn::Add(imag, hn::MulAdd(y, cosine, hn::Mul(x, sine)));
        }
        return {hn::GetLane(hn::SumOfLanes(d, real)), hn::GetLane(hn::SumOfLanes(d, imag))};
    }

private:
    using floats = hn::ScalableTag<float>;
    std::size_t d_length;
    std::size_t d_width = round_up(d_length, hn::Lanes(floats()));
    lane_buffer<float> d_taps{2, d_width};
};

void filter_bursts(const std::complex<float>* samples, std::size_t count,
                   std::size_t samples_per_symbol, const double* starts, const double* frequencies,
                   matrix_view<std::complex<float>> symbols)
{
    tuned_pulse pulse(samples_per_symbol);
    const auto period = static_cast<std::ptrdiff_t>(samples_per_symbol);
    const auto width = static_cast<std::ptrdiff_t>(pulse.width());
    const auto end = static_cast<std::ptrdiff_t>(count);
    std::vector<std::complex<float>> padded(pulse.width());
    for (std::size_t burst = 0; burst < symbols.rows; ++burst) {
        auto first = static_cast<std::ptrdiff_t>(std::ceil(starts[burst]));
        pulse.tune(static_cast<double>(first) - starts[burst], frequencies[burst]);
        const double cycles = 0.25 - frequencies[burst] * static_cast<double>(period);
        const std::complex<double> step = std::polar(1.0, 2 * M_PI * cycles);
        std::complex<double> phasor = 1;
        for (std::size_t symbol = 0; symbol < symbols.columns; ++symbol, first += period) {
            const bool inside = first >= 0 && first + width <= end;
            for (std::ptrdiff_t k = 0; !inside && k < width; ++k) {
                padded[k] = first + k >= 0 && first + k < end ? samples[first + k] : 0;
            }
            symbols[burst][symbol] = phasor * pulse.apply(inside ? samples + first : padded.data());
            phasor *= step;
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
