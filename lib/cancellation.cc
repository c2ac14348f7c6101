// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/cancellation.h>

#include "burst_model.h"
#include "lanes.h"
#include "samples.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cancellation.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Takes a band's samples to the knots of one burst and back. Each knot has a block of samples.
class knot_mixer
{
public:
    /// Samples after a burst's last that are touched, though not changed.
    static constexpr std::size_t overhang = 4;

    /// frequency: cycles per sample.
    knot_mixer(std::size_t knots, std::size_t block, double frequency)
        : d_block(block), d_carrier(knots)
    {
        const std::complex<double> turn = std::polar(1.0, 2 * M_PI * frequency);
        const std::size_t half = d_block / 2;
        const auto size = static_cast<double>(block);
        const std::complex<double> from_half =
            std::polar(1.0, 2 * M_PI * frequency * static_cast<double>(half));
        const std::complex<double> step = std::polar(1.0, 2 * M_PI * frequency * size);
        std::complex<double> phasor = 1;
        for (std::size_t k = 0; k < d_block; ++k, phasor *= turn) {
            const double share = (static_cast<double>(half + k) + 0.5) / size - 0.5;
            const std::complex<double> on_line = times(phasor, from_half) * (1 / line_gain);
            set(mean, k, phasor / (size * mean_gain));
            set(falling, k, on_line * (1 - share));
            set(rising, k, times(on_line * share, std::conj(step)));
        }
        phasor = 1;
        for (std::complex<float>& each : d_carrier) {
            each = phasor;
            phasor = times(phasor, step);
        }
    }

    /// The mean of each block, without the carrier.
    knot_values read(const std::complex<float>* samples) const
    {
        const floats d;
        knot_values values(d_carrier.size());
        for (std::size_t knot = 0; knot < values.size(); ++knot) {
            __builtin_prefetch(samples + std::min(knot + 16, values.size() - 1) * d_block);
            const auto* parts = reinterpret_cast<const float*>(samples + knot * d_block);
            auto real = hn::Zero(d);
            auto imag = hn::Zero(d);
            for (std::size_t k = 0; k < d_width; k += hn::Lanes(d)) {
                real = hn::MulAdd(hn::LoadU(d, parts + k), tap(mean, k), real);
                imag = hn::MulAdd(hn::LoadU(d, parts + k), tap(mean + 1, k), imag);
            }
            values[knot] = times(std::conj(d_carrier[knot]),
                                 std::complex(hn::GetLane(hn::SumOfLanes(d, real)),
                                              hn::GetLane(hn::SumOfLanes(d, imag))));
        }
        return values;
    }

    /// Subtracts straight lines between the knots, on the carrier.
    void subtract(const knot_values& values, std::complex<float>* samples) const
    {
        const floats d;
        std::complex<float> from = values[0] * d_carrier[0];
        for (std::size_t knot = 0; knot + 1 < values.size(); ++knot) {
            const std::complex<float> to = times(values[knot + 1], d_carrier[knot + 1]);
            auto* parts = reinterpret_cast<float*>(samples + knot * d_block + d_block / 2);
            for (std::size_t k = 0; k < d_width; k += hn::Lanes(d)) {
                auto left = hn::LoadU(d, parts + k);
                left = hn::NegMulAdd(hn::Set(d, from.real()), tap(falling, k), left);
                left = hn::NegMulAdd(hn::Set(d, from.imag()), tap(falling + 1, k), left);
                left = hn::NegMulAdd(hn::Set(d, to.real()), tap(rising, k), left);
                left = hn::NegMulAdd(hn::Set(d, to.imag()), tap(rising + 1, k), left);
                hn::StoreU(left, d, parts + k);
            }
            from = to;
        }
    }

private:
    using floats = hn::CappedTag<float, 2 * overhang>;
    /// Each has a row of interleaved taps, and after it a row of j times those.
    enum filter : std::size_t { mean = 0, falling = 2, rising = 4, rows = 6 };
    // What each step leaves of MSK, whose phase turns by this much from knot to knot.
    static constexpr double turn_angle = M_PI / 2 / knots_per_symbol;
    static constexpr double mean_gain = 1 - turn_angle * turn_angle / 24;
    static constexpr double line_gain = 1 - turn_angle * turn_angle / 12;

    void set(filter row, std::size_t k, std::complex<double> value)
    {
        d_taps[row][2 * k] = d_taps[row + 1][2 * k + 1] = static_cast<float>(value.real());
        d_taps[row][2 * k + 1] = static_cast<float>(value.imag());
        d_taps[row + 1][2 * k] = static_cast<float>(-value.imag());
    }

    HWY_INLINE hn::Vec<floats> tap(std::size_t row, std::size_t k) const
    {
        return hn::Load(floats(), d_taps[row] + k);
    }

    std::size_t d_block;
    std::size_t d_width = round_up(2 * d_block, hn::Lanes(floats()));
    lane_buffer<float> d_taps{rows, d_width};
    knot_values d_carrier; // At the first sample of each block.
};

void refit_and_subtract(std::complex<float>* samples, std::size_t count,
                        std::size_t samples_per_symbol, double first, double noise,
                        known_burst& burst)
{
    const std::size_t block = samples_per_symbol / knots_per_symbol;
    const auto per_symbol = static_cast<double>(samples_per_symbol);
    // The first knot lies in the middle of its block, two guard symbols before the start.
    const double place =
        std::floor((burst.start - 2) * per_symbol - static_cast<double>(block) / 2 + 1) -
        first * per_symbol;
    const auto length = static_cast<double>(knots_of(burst) * block + knot_mixer::overhang);
    if (place >= 0 && place + length <= static_cast<double>(count)) {
        std::complex<float>* own = samples + static_cast<std::size_t>(place);
        const knot_mixer mixer(knots_of(burst), block, burst.frequency / per_symbol);
        mixer.subtract(refit(burst, mixer.read(own), noise), own);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(refit_and_subtract);

void subtract_burst(std::complex<float>* samples, std::size_t count, std::size_t samples_per_symbol,
                    double first, double noise, known_burst& burst)
{
    require(samples_per_symbol > 0 && samples_per_symbol % knots_per_symbol == 0 &&
                samples_per_symbol <= 4096,
            "samples_per_symbol must be a multiple of 8, up to 4096");
    require(burst.power > 0 && burst.doppler > 0 && std::isfinite(burst.frequency),
            "a burst needs a frequency, and a power and a Doppler shift above 0");
    require(burst.symbols >= 8 && burst.symbols <= known_burst::max_symbols,
            "a burst has 8 to 104 symbols with its guard symbols");
    HWY_DYNAMIC_DISPATCH(refit_and_subtract)
    (samples, count, samples_per_symbol, first, noise, burst);
}

} // namespace gr::tsma
#endif
