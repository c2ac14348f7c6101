// SPDX-License-Identifier: GPL-3.0-or-later
// What the estimators share. Times are in symbols and frequencies in symbol rates.
#pragma once

#include "samples.h"

#include <vector>

namespace gr::tsma
{

/// Where the bursts of one telegram lie in a band. The estimators correct both arrays in place.
struct burst_places {
    double* starts;
    double* frequencies;
    std::size_t count;
};

/// A burst's known symbols.
struct burst_format {
    std::vector<float> training; ///< For each symbol: +1 or -1, or 0 for data.
    index_range pilot;           ///< The part that an estimator relies on.
};

/// Each symbol's energy, averaged with its two neighbours'. There are 2 or more.
inline void local_energies(const sample* symbols, std::size_t length, float* energies)
{
    constexpr float third = 1.0F / 3;
    for (std::size_t k = 1; k + 1 < length; ++k) {
        energies[k] =
            (std::norm(symbols[k - 1]) + std::norm(symbols[k]) + std::norm(symbols[k + 1])) * third;
    }
    energies[0] = (std::norm(symbols[0]) + 2 * std::norm(symbols[1])) * third;
    energies[length - 1] =
        (std::norm(symbols[length - 1]) + 2 * std::norm(symbols[length - 2])) * third;
}

/// `count` values in even steps from -reach to reach.
struct even_grid {
    double reach;
    std::size_t count;

    constexpr double step() const { return 2 * reach / static_cast<double>(count - 1); }
    constexpr double operator[](std::size_t index) const
    {
        return static_cast<double>(index) * step() - reach;
    }
};

} // namespace gr::tsma
