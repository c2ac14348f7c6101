// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/synchronization.h>

#include "lanes.h"
#include "samples.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "burst_likelihood.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

#include "decay-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Tries a grid of phases on as many bursts at once as a vector has lanes.
class phase_grid
{
public:
    phase_grid(std::size_t length, const float* training, const std::vector<float>& frequencies)
        : d_length(length), d_training(training), d_axes(frequencies.size() * phases / 2 * length)
    {
        const sample next_phase = std::polar(1.0F, step);
        sample* axis = d_axes.data();
        for (const double frequency : frequencies) {
            const auto turn = std::polar(1.0, frequency);
            auto phasor = std::polar(1.0, -frequency * static_cast<double>(length - 1) / 2);
            for (std::size_t symbol = 0; symbol < length; ++symbol, phasor = times(phasor, turn)) {
                axis[symbol] = phasor;
            }
            for (std::size_t at = length; at < phases / 2 * length; ++at) {
                axis[at] = times(axis[at - length], next_phase);
            }
            axis += phases / 2 * length;
        }
    }

    void load(matrix_view<const std::complex<float>> weighted, std::size_t first)
    {
        d_symbols.gather(
            {reinterpret_cast<const float*>(weighted.data), weighted.rows, 2 * d_length}, first);
    }

    void evaluate(std::size_t frequency, float* log_likelihoods, float* best_phases)
    {
        for (std::size_t phase = 0; phase < phases / 2; ++phase) {
            evaluate_axis(&d_axes[(frequency * phases / 2 + phase) * d_length], phase);
        }
        summarize(log_likelihoods, best_phases);
    }

private:
    using floats = hn::ScalableTag<float>;
    static constexpr std::size_t phases = 16;
    static constexpr float step = 2 * float{M_PI} / phases;

    /// Data fit a phase and its opposite equally well, so one pass serves both.
    void evaluate_axis(const std::complex<float>* axis, std::size_t phase)
    {
        const floats d;
        auto training = hn::Zero(d);
        auto data = hn::Zero(d);
        auto product = hn::Set(d, 1.0F);
        for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
            const auto along = hn::MulAdd(
                hn::Load(d, d_symbols[2 * symbol]), hn::Set(d, axis[symbol].real()),
                hn::Mul(hn::Load(d, d_symbols[2 * symbol + 1]), hn::Set(d, axis[symbol].imag())));
            if (d_training[symbol] != 0) {
                training = hn::MulAdd(along, hn::Set(d, d_training[symbol]), training);
            } else {
                // cosh x = exp |x| * (1 + exp -2|x|) / 2, which needs one logarithm per burst.
                const auto size = hn::Abs(along);
                const auto odds = decay(d, hn::Min(hn::Add(size, size), hn::Set(d, 40.0F)));
                data = hn::Add(data, size);
                product = hn::Mul(product, hn::MulAdd(odds, hn::Set(d, 0.5F), hn::Set(d, 0.5F)));
            }
        }
        data = hn::Add(data, hn::Log(d, product));
        hn::Store(hn::Add(data, training), d, d_fits[phase]);
        hn::Store(hn::Sub(data, training), d, d_fits[phase + phases / 2]);
    }

    /// A parabola through the best phase and its neighbours finds the peak between grid points.
    void summarize(float* log_likelihoods, float* best_phases) const
    {
        const floats d;
        auto best = hn::Set(d, hwy::LowestValue<float>());
        auto before = best;
        auto after = best;
        auto index = hn::Zero(d);
        for (std::size_t phase = 0; phase < phases; ++phase) {
            const auto fit = hn::Load(d, d_fits[phase]);
            const auto better = hn::Gt(fit, best);
            best = hn::Max(fit, best);
            before =
                hn::IfThenElse(better, hn::Load(d, d_fits[(phase + phases - 1) % phases]), before);
            after = hn::IfThenElse(better, hn::Load(d, d_fits[(phase + 1) % phases]), after);
            index = hn::IfThenElse(better, hn::Set(d, static_cast<float>(phase)), index);
        }
        const auto slope = hn::Mul(hn::Sub(after, before), hn::Set(d, 0.5F));
        const auto curvature = hn::Add(hn::Sub(best, before), hn::Sub(best, after));
        const auto shift = hn::Div(slope, hn::Max(curvature, hn::Set(d, 1e-6F)));
        const auto peak = hn::MulAdd(hn::Mul(slope, shift), hn::Set(d, 0.5F), best);
        auto sum = hn::Zero(d);
        for (std::size_t phase = 0; phase < phases; ++phase) {
            const auto below = hn::Sub(best, hn::Load(d, d_fits[phase]));
            sum = hn::Add(sum, decay(d, hn::Min(below, hn::Set(d, 40.0F))));
        }
        // A peak narrower than the grid falls between its points: count at least the peak itself.
        const auto total = hn::Max(hn::Add(best, hn::Log(d, sum)), peak);
        hn::Store(hn::Sub(total, hn::Set(d, std::log(float{phases}))), d, log_likelihoods);
        hn::Store(hn::Mul(hn::Add(index, shift), hn::Set(d, step)), d, best_phases);
    }

    std::size_t d_length;
    const float* d_training;
    std::vector<std::complex<float>> d_axes; // (frequencies, phases / 2, length)
    lane_buffer<float> d_symbols{2 * d_length, hn::Lanes(floats())};
    lane_buffer<float> d_fits{phases, hn::Lanes(floats())};
};

void evaluate_bursts(matrix_view<const std::complex<float>> weighted, const float* training,
                     const std::vector<float>& frequencies, matrix_view<float> log_likelihoods,
                     matrix_view<float> phases)
{
    const std::size_t lanes = hn::Lanes(hn::ScalableTag<float>());
    phase_grid grid(weighted.columns, training, frequencies);
    lane_buffer<float> lane_likelihoods(frequencies.size(), lanes);
    lane_buffer<float> lane_phases(frequencies.size(), lanes);
    for (std::size_t first = 0; first < weighted.rows; first += lanes) {
        grid.load(weighted, first);
        for (std::size_t frequency = 0; frequency < frequencies.size(); ++frequency) {
            grid.evaluate(frequency, lane_likelihoods[frequency], lane_phases[frequency]);
        }
        lane_likelihoods.scatter(log_likelihoods, first);
        lane_phases.scatter(phases, first);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(evaluate_bursts);

void burst_likelihoods(matrix_view<const std::complex<float>> weighted, const float* training,
                       const std::vector<float>& frequencies, matrix_view<float> log_likelihoods,
                       matrix_view<float> phases)
{
    // Beyond this, a product of one factor of at least 1/2 per symbol could underflow.
    require(weighted.columns >= 1 && weighted.columns <= 120, "a burst has 1 to 120 symbols");
    require(log_likelihoods.has_shape(weighted.rows, frequencies.size()) &&
                phases.has_shape(weighted.rows, frequencies.size()),
            "the outputs must be (bursts, frequencies)");
    HWY_DYNAMIC_DISPATCH(evaluate_bursts)(weighted, training, frequencies, log_likelihoods, phases);
}

} // namespace gr::tsma
#endif
