// SPDX-License-Identifier: GPL-3.0-or-later
// Straight lines through a telegram's bursts: its clock error, and its carrier's drift.
//
// Each burst's log-likelihood is tabled on a grid, and the result is the posterior mean of the
// lines. Times are in symbols and carrier frequency offsets (CFOs) in radians per symbol.
#pragma once

#include "bursts.h"
#include "frontend/band.h"

namespace gr::tsma
{

/// The timing offsets at which each burst is tabled.
constexpr even_grid tabled_delays{1, 7};
/// The CFOs at which each burst is tabled: the search's, a drift's and its own.
constexpr even_grid tabled_cfos{0.72, 19};

/// A burst's symbols at each of tabled_delays, as (delays, symbols), with any phase.
void read_delayed(const band& source, double start, double frequency, matrix_view<sample> delayed);

/// Corrects the starts by `fits` of (bursts, tabled_delays). `spread` is the standard deviation of
/// their common error.
void fit_starts(const std::vector<double>& fits, double spread, burst_places bursts);

/// The same for the frequencies, by `fits` of (bursts, tabled_cfos).
void fit_frequencies(const std::vector<double>& fits, double spread, burst_places bursts);

} // namespace gr::tsma
