// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <array>
#include <complex>
#include <cstdint>

namespace gr::tsma
{

/// A known MSK burst with two guard symbols to either side, and its fit so far.
struct known_burst {
    static constexpr std::size_t max_symbols = 104;
    /// The errors of time, deviation and pulse shape, and then the gain's Legendre polynomials.
    static constexpr std::size_t shapes = 19;
    static constexpr std::uint8_t silent = 2;

    double start;          ///< Of the first symbol after the guard symbols, in symbols.
    double frequency;      ///< In symbol rates.
    double power;          ///< What to expect of it.
    double doppler;        ///< The largest Doppler shift, in symbol rates.
    std::uint64_t symbols; ///< With the guard symbols.
    std::array<std::complex<float>, shapes> weights; ///< Of what has been subtracted; at first 0.
    std::array<std::uint8_t, max_symbols>
        tones; ///< 1 for the upper. A guard symbol may be `silent`.
};

/// Puts back what has been subtracted of a burst, fits it anew, and subtracts that.
///
/// The fit has the least mean square error, given how large each shape usually is. Symbols that
/// something else has hit weigh less, and none more than `noise` allows, which is the variance at
/// the matched filter. The guard symbols' tones are read off the samples.
///
/// The first of the `count` samples lies at the time `first`, in symbols. samples_per_symbol is a
/// multiple of 8. A burst that the samples do not hold whole stays as it is.
void subtract_burst(std::complex<float>* samples, std::size_t count, std::size_t samples_per_symbol,
                    double first, double noise, known_burst& burst);

} // namespace gr::tsma
