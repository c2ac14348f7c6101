// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <complex>
#include <vector>

namespace gr::tsma
{

/// MSK matched-filter outputs of bursts, derotated so that a burst of amplitude 1 has its symbols
/// on one axis, as +1 and -1.
///
/// samples: `count` of them, with zeros assumed outside. For each burst, starts gives the time at
/// which its first symbol begins, in samples, and frequencies its carrier, in cycles per sample.
/// symbols: (bursts, symbols per burst).
void matched_filter(const std::complex<float>* samples, std::size_t count,
                    std::size_t samples_per_symbol, const double* starts, const double* frequencies,
                    matrix_view<std::complex<float>> symbols);

/// The log-likelihood of bursts with unknown data and phase, for several frequency errors.
///
/// With z the weighted symbol derotated by the phase and frequency, a training symbol x adds
/// x Re z and a data symbol log cosh Re z. The phase is then averaged out.
///
/// weighted: (bursts, length), each symbol times 2 * amplitude / variance. training: (length),
/// +1 or -1, or 0 for data. frequencies: radians per symbol. log_likelihoods and phases (the most
/// likely, at the middle of the burst): (bursts, frequencies).
void burst_likelihoods(matrix_view<const std::complex<float>> weighted, const float* training,
                       const std::vector<float>& frequencies, matrix_view<float> log_likelihoods,
                       matrix_view<float> phases);

/// For each straight line through the bursts' tables, the sum of the values along it.
///
/// tables: (bursts, entries), read by parabolas and held at their ends. times: (bursts). lines:
/// (lines, 2), each its place among the entries at time 0, and its slope. sums: (lines).
void line_sums(matrix_view<const double> tables, const double* times,
               matrix_view<const double> lines, double* sums);

} // namespace gr::tsma
