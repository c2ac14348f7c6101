// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/synchronization.h>

#include "lanes.h"
#include "samples.h"

#include <array>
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
        : d_length(length), d_training(training), d_axes(frequencies.size() * axes * length)
    {
        const sample next_phase = std::polar(1.0F, step);
        sample* axis = d_axes.data();
        for (const double frequency : frequencies) {
            const auto turn = std::polar(1.0, frequency);
            auto phasor = std::polar(1.0, -frequency * static_cast<double>(length - 1) / 2);
            for (std::size_t symbol = 0; symbol < length; ++symbol, phasor = times(phasor, turn)) {
                axis[symbol] = phasor;
            }
            for (std::size_t at = length; at < axes * length; ++at) {
                axis[at] = times(axis[at - length], next_phase);
            }
            axis += axes * length;
        }
    }

    void load(matrix_view<const std::complex<float>> weighted, std::size_t first)
    {
        d_symbols.gather(
            {reinterpret_cast<const float*>(weighted.data), weighted.rows, 2 * d_length}, first);
    }

    void evaluate(std::size_t frequency, float* log_likelihoods, float* best_phases)
    {
        for (std::size_t phase = 0; phase < axes; ++phase) {
            evaluate_axis(&d_axes[(frequency * axes + phase) * d_length], phase);
        }
        summarize(log_likelihoods, best_phases);
    }

private:
    using floats = hn::ScalableTag<float>;
    static constexpr std::size_t phases = 16;
    static constexpr std::size_t axes = phases / 4;
    static constexpr float step = 2 * float{M_PI} / phases;

    /// Adds log cosh x + log 2, within 0.002. Beyond `reach`, that is as good as |x|.
    static HWY_INLINE void add_log_cosh(hn::Vec<floats> x, hn::Vec<floats>& sum)
    {
        constexpr float reach = 3.6F;
        const floats d;
        const auto size = hn::Abs(x);
        const auto within = hn::Max(hn::Set(d, reach) - size, hn::Zero(d));
        const auto square = within * within;
        auto factor = hn::MulAdd(square, hn::Set(d, 0.00024396196F), hn::Set(d, 0.0007694151F));
        factor = hn::MulAdd(square, factor, hn::Set(d, 0.0026982659F));
        sum += hn::MulAdd(square, factor, size);
    }

    /// Data fit a phase and its opposite equally well, so one pass serves four, at right angles.
    void evaluate_axis(const std::complex<float>* axis, std::size_t phase)
    {
        const floats d;
        std::array training{hn::Zero(d), hn::Zero(d)};
        const auto start = hn::Set(d, -float{M_LN2} * static_cast<float>(d_data_symbols));
        std::array data{start, start};
        for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
            const auto x = hn::Load(d, d_symbols[2 * symbol]);
            const auto y = hn::Load(d, d_symbols[2 * symbol + 1]);
            const auto cosine = hn::Set(d, axis[symbol].real());
            const auto sine = hn::Set(d, axis[symbol].imag());
            const auto along = hn::MulAdd(x, cosine, y * sine);
            const auto across = hn::NegMulAdd(x, sine, y * cosine);
            if (d_training[symbol] != 0) {
                training[0] = hn::MulAdd(along, hn::Set(d, d_training[symbol]), training[0]);
                training[1] = hn::MulAdd(across, hn::Set(d, d_training[symbol]), training[1]);
            } else {
                add_log_cosh(along, data[0]);
                add_log_cosh(across, data[1]);
            }
        }
        for (std::size_t turn = 0; turn < 2; ++turn) {
            hn::Store(data[turn] + training[turn], d, d_fits[phase + turn * axes]);
            hn::Store(data[turn] - training[turn], d, d_fits[phase + (turn + 2) * axes]);
        }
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
    std::ptrdiff_t d_data_symbols = std::count(d_training, d_training + d_length, 0.0F);
    std::vector<std::complex<float>> d_axes; // (frequencies, axes, length)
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
