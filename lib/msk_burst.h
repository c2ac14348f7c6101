// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "samples.h"

namespace gr::tsma
{

/// A burst's phase in cycles, at evenly spaced times from its first guard symbol's start to its
/// last one's end. Times are in symbols from the first of those.
struct phase_knots {
    const double* cycles;
    std::size_t count;
    double duration;
};

/// The burst at those times, of power 1, with the `carrier`'s phases in cycles added.
///
/// The phase runs straight from knot to knot. The amplitude ramps within the outermost symbols.
void render_burst(phase_knots knots, const double* times, const double* carrier, sample* samples,
                  std::size_t count);

} // namespace gr::tsma
