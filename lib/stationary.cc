// SPDX-License-Identifier: GPL-3.0-or-later
#include "stationary.h"

#include <cmath>
#include <numeric>
#include <vector>

namespace gr::tsma
{

void stationary_shares(matrix_view<const double> transitions, double* shares)
{
    constexpr int max_squarings = 20;
    const std::size_t states = transitions.rows;
    require(transitions.columns == states, "transitions must be (from, to)");
    // Averaging with the identity makes a periodic chain converge.
    std::vector<double> steps(states * states);
    for (std::size_t at = 0; at < steps.size(); ++at) {
        steps[at] = (transitions.data[at] + (at % (states + 1) == 0 ? 1 : 0)) / 2;
    }
    std::vector<double> squared(steps.size());
    double spread = 1; // By which the start still matters.
    for (int squaring = 0; squaring < max_squarings && spread > 1e-12; ++squaring) {
        std::fill(squared.begin(), squared.end(), 0);
        spread = 0;
        for (std::size_t from = 0; from < states; ++from) {
            double* row = &squared[from * states];
            for (std::size_t via = 0; via < states; ++via) {
                const double first = steps[from * states + via];
                for (std::size_t to = 0; to < states; ++to) {
                    row[to] += first * steps[via * states + to];
                }
            }
            const double scale = 1 / std::accumulate(row, row + states, 0.0);
            for (std::size_t to = 0; to < states; ++to) {
                row[to] *= scale;
                spread = std::max(spread, std::abs(row[to] - squared[to]));
            }
        }
        steps.swap(squared);
    }
    std::fill_n(shares, states, 0);
    for (std::size_t at = 0; at < steps.size(); ++at) {
        shares[at % states] += steps[at] / static_cast<double>(states);
    }
}

} // namespace gr::tsma
