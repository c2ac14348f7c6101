// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bursts.h"
#include "frontend/band.h"

#include <array>

namespace gr::tsma
{

/// Estimates of CFO, timing offset and gain from the pilots alone, for a channel that changes.
///
/// A pilot of n symbols x is short enough to stay coherent under fast fading: y[m] = g x[m] + w[m],
/// with a gain g and a noise variance of its own in each burst. Its fit is
///
///     fit = |sum x y|^2 / (n sum |y|^2),
///
/// and n fit serves as the burst's log-likelihood. So no level is assumed, and a strong burst
/// cannot outvote the others.
class pilot_estimator
{
public:
    static constexpr std::size_t max_symbols = 24;

    pilot_estimator(const band& source, burst_format format);

    struct point {
        double delay;
        double shift; ///< In symbol rates.
        double fit;   ///< The mean over the bursts.
    };

    /// The best point of a pooled search's cell, at whose start and middle the bursts lie.
    point locate(burst_places bursts) const;

    /// Corrects the bursts for any clock error and drift. The spreads are the priors' standard
    /// deviations, in symbols and in radians per symbol.
    void align(burst_places bursts, double timing_spread, double cfo_spread) const;

    struct measurement {
        sample gain;    ///< In the units of the symbols.
        float variance; ///< Of that gain, from what does not fit.
        float fit;      ///< The share of the energy that lies along the pilot.
    };

    measurement measure(double start, double frequency) const;

private:
    using symbols = std::array<sample, max_symbols>;
    using weights = std::array<float, max_symbols>;

    /// A pilot's samples times their weights, and its weighted mean energy.
    struct weighted_pilot {
        symbols samples;
        float energy;
    };

    symbols aligned(const sample* received) const;
    weights weights_of(const symbols& pilot) const;
    weighted_pilot weighted(const symbols& pilot, const weights& each) const;
    weighted_pilot read(double start, double frequency) const;
    sample correlation(const weighted_pilot& pilot, const symbols& turns) const;
    void estimate_cfo(burst_places bursts, double spread) const;
    void estimate_timing(burst_places bursts, double spread) const;

    const band& d_band;
    burst_format d_format;
    std::size_t d_length;
    std::vector<symbols> d_cell_turns;   // For each CFO within a cell.
    std::vector<symbols> d_tabled_turns; // For each of tabled_cfos.
};

} // namespace gr::tsma
