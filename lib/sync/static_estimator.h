// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bursts.h"
#include "frontend/band.h"

namespace gr::tsma
{

/// Maximum-likelihood estimates of CFO, timing offset, phase and amplitude on a static channel.
///
/// The model of symbol m of burst b, at the matched filter, is
///
///     y[b, m] = A x[b, m] exp(j (phase[b] + cfo m)) + w[b, m],
///
/// where x is +1 or -1, and w is Gaussian with a variance v[b, m] that is judged from the energy
/// near that symbol. With z = 2 A y exp(-j (phase + cfo m)) / v, a pilot symbol adds x Re z to the
/// log-likelihood, and a data symbol adds log cosh Re z. Each burst's phase is then averaged out.
/// The data take part because a pilot alone is too short to fix the carrier frequency offset (CFO).
///
/// The search has found the CFO to a 16th of the symbol rate. What is left of it is in radians per
/// symbol here. An object aligns one telegram.
class static_estimator
{
public:
    /// It corrects the bursts, and writes each one's phase, in radians at its middle, to `phases`.
    static_estimator(const band& source, const burst_format& format, burst_places bursts,
                     double* phases);

    /// A first, cheap alignment, which corrects the CFO alone.
    void screen();
    /// After that: timing offset, clock error, CFO and amplitude, over all bursts together.
    void refine();
    /// The MAP estimate around a prediction from earlier bursts, which had that amplitude. The
    /// spreads are the priors' standard deviations.
    void track(double amplitude, double timing_spread, double cfo_spread);

    double amplitude() const { return d_amplitude; }
    /// The log-likelihood ratio of a telegram against noise, in nats.
    double evidence() const { return d_evidence; }

private:
    void read_symbols();
    void find_variances(const sample* symbols, float* variances) const;
    void estimate_cfo(even_grid cfos, double spread);
    void estimate_timing(double spread);
    double rough_power(const std::vector<float>& burst_energies) const;
    void estimate_pilot_amplitude();
    void estimate_burst_amplitude();

    const band& d_band;
    const burst_format& d_format;
    burst_places d_bursts;
    double* d_phases;
    std::size_t d_length;
    double d_noise;
    even_grid d_coarse_cfos;
    even_grid d_fine_cfos;
    std::vector<sample> d_symbols; // (bursts, length)
    double d_amplitude = 1;
    double d_evidence = 0;
};

} // namespace gr::tsma
