// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "score_ring.h"

#include <gnuradio/tsma/search.h>

#include <functional>

namespace gr::tsma
{

/// The vector code sums so many rows at once.
constexpr std::size_t long_chunk = score_ring::seam;
constexpr std::size_t short_chunk = long_chunk / 2;

/// A peak of the sums along one of several patterns.
struct pattern_peak {
    std::size_t pattern;
    std::int64_t row;
    std::size_t column;
    int sum;
};

/// Sums a ring's scores along hop patterns, and finds the peaks that hop_peaks describes.
///
/// A bound that fits a byte rules out most points, and the others are summed exactly.
class hop_search
{
public:
    /// All patterns have the same number of hops. Up to `max_rows` rows are tested at once.
    hop_search(std::vector<hop_list> patterns, std::size_t max_rows);

    using point_test =
        std::function<bool(std::size_t pattern, std::int64_t row, std::size_t column)>;

    const hop_list& hops(std::size_t pattern) const { return d_patterns[pattern]; }
    hop_list& hops(std::size_t pattern) { return d_patterns[pattern]; }

    /// The peaks in so many `rows` from `first_row` on, and in those columns. They last until the
    /// next call. `is_plausible` may rule out a point before its neighbours are read.
    const std::vector<pattern_peak>& find(const score_ring& ring, std::int64_t first_row,
                                          std::size_t rows, index_range columns,
                                          const peak_limits& limits,
                                          const point_test& is_plausible = {});

    /// For the vector code: a point whose bound has reached the threshold.
    void examine(std::size_t pattern, std::size_t row, std::size_t column);

private:
    /// Where a hop lies in the ring, for the first row of the margin before those that are tested.
    struct term_place {
        std::size_t column_offset;
        std::size_t row;
    };

    int sum_at(std::size_t pattern, std::int64_t row, std::size_t column);
    int rest_of_terms();
    bool is_highest(const pattern_peak& peak);
    int background(const pattern_peak& peak);

    std::vector<hop_list> d_patterns;
    std::vector<std::size_t> d_offsets; // (patterns, chunks, hops in whole pairs), in the ring.
    std::vector<term_place> d_places;   // (patterns, hops)
    std::vector<int> d_terms;
    std::vector<pattern_peak> d_peaks;
    // Of the present call:
    const score_ring* d_ring = nullptr;
    const point_test* d_is_plausible = nullptr;
    std::int64_t d_first_row = 0;
    std::size_t d_rows = 0;
    index_range d_columns;
    peak_limits d_limits{};
};

} // namespace gr::tsma
