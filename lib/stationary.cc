// SPDX-License-Identifier: GPL-3.0-or-later
#include "stationary.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::tsma
{

// By the elimination of Grassmann, Taksar and Heyman, which subtracts nothing and so stays exact.
void stationary_shares(matrix_view<const double> transitions, double* shares)
{
    constexpr double restart = 1e-30; // To each state, so that all of them reach each other.
    const std::size_t states = transitions.rows;
    require(states > 0 && transitions.columns == states, "transitions must be (from, to)");
    std::vector<double> values(states * states);
    std::transform(transitions[0], transitions[states], values.begin(),
                   [](double probability) { return probability + restart; });
    const matrix_view<double> steps{values.data(), states, states};
    // Each round removes the last state, and adds the ways through it to the other transitions.
    for (std::size_t last = states - 1; last > 0; --last) {
        const double leaving = std::accumulate(steps[last], steps[last] + last, 0.0);
        for (std::size_t from = 0; from < last; ++from) {
            const double stay = steps[from][last] /= leaving;
            for (std::size_t to = 0; to < last; ++to) {
                steps[from][to] += stay * steps[last][to];
            }
        }
    }
    shares[0] = 1;
    for (std::size_t state = 1; state < states; ++state) {
        shares[state] = 0;
        for (std::size_t from = 0; from < state; ++from) {
            shares[state] += shares[from] * steps[from][state];
        }
    }
    const double total = std::accumulate(shares, shares + states, 0.0);
    std::transform(shares, shares + states, shares, [&](double share) { return share / total; });
}

} // namespace gr::tsma
