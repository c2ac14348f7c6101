// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/bcjr.h>

#include <complex>

namespace gr::tsma
{

/// Windows of MSK matched-filter samples, each scaled so that its burst has a mean power near 1.
struct fading_input {
    matrix_view<const std::complex<float>> samples; ///< (windows, length)
    /// (length): one burst with its pilot in the middle, and idle or masked symbols around it.
    const symbol_role* roles;
    matrix_view<const float> variances; ///< (windows, states), complex
    /// (windows): the largest Doppler shift, in cycles per symbol.
    const float* dopplers;
    matrix_view<const float> priors; ///< (windows, data symbols): LLRs from the decoder, or zeros.
};

/// Soft bits of bursts whose complex gain h is unknown, and changes within the burst.
///
/// Sample m is h[m] (x[m] + j (x[m-1] - x[m+1]) / pi), plus noise whose variance follows the
/// chain, which must have a level for each state. A trellis runs over the last few symbols x. Each
/// of its states carries a Kalman filter of h, and paths that meet merge their filters by mean and
/// covariance. The interference state is shared by all paths.
///
/// One pass forwards gives log_likelihoods, (windows), in nats. If llrs, (windows, data symbols),
/// is given, a pass backwards yields those before the pilot, and another forwards those after it.
/// A symbol's own prior is left out of its LLR.
void fading_bcjr(const markov_chain& chain, const fading_input& input, matrix_view<float> llrs,
                 float* log_likelihoods);

} // namespace gr::tsma
