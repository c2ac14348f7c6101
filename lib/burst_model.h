// SPDX-License-Identifier: GPL-3.0-or-later
// A known burst at 0 Hz, on eight knots a symbol, and its fit to what was received.
#pragma once

#include <gnuradio/tsma/cancellation.h>

#include <vector>

namespace gr::tsma
{

constexpr std::size_t knots_per_symbol = 8;
using knot_values = std::vector<std::complex<float>>;

inline std::size_t knots_of(const known_burst& burst)
{
    return burst.symbols * knots_per_symbol + 1;
}

/// Renews the burst's weights and guard symbols from what is `left` of it in the samples.
/// Returns what has to be subtracted on top.
knot_values refit(known_burst& burst, const knot_values& left, double noise);

} // namespace gr::tsma
