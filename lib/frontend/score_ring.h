// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lanes.h"
#include "samples.h"

#include <vector>

namespace gr::tsma
{

/// Where a burst lies in a score_ring, from the point that is being tested.
struct hop {
    std::int64_t row;
    std::size_t column;

    bool operator==(const hop& other) const { return row == other.row && column == other.column; }
};

using hop_list = std::vector<hop>;

/// The scores of the last `length` rows, in bytes.
///
/// Each column's rows lie side by side. A sum along a hop pattern then reads only a few columns,
/// which stay in the cache for the next patterns and frequencies.
class score_ring
{
public:
    /// A column's first rows are kept again after its last, so that no short read has to go round.
    static constexpr std::size_t seam = 128;

    // An odd number of cache lines between the columns spreads them over the cache.
    score_ring(std::size_t columns, std::size_t length)
        : d_columns(columns), d_length(length), d_stride(round_up(length + seam, 64) | 64),
          d_scores(columns * d_stride)
    {
    }

    std::size_t columns() const { return d_columns; }
    std::size_t length() const { return d_length; }
    std::size_t stride() const { return d_stride; }
    std::size_t place_of(std::int64_t row) const { return wrapped(row, d_length); }
    std::uint8_t* operator[](std::size_t column) const
    {
        return d_scores.data() + column * d_stride;
    }

    /// Call it after rows from `first_row` on have been written in those columns.
    void close_seam(std::int64_t first_row, index_range columns)
    {
        if (place_of(first_row) >= seam) {
            return;
        }
        for (std::size_t column = columns.first; column < columns.end; ++column) {
            std::uint8_t* scores = (*this)[column];
            for (std::size_t done = 0; done < seam; done += d_length) {
                std::copy_n(scores, std::min(d_length, seam - done), scores + d_length + done);
            }
        }
    }

private:
    std::size_t d_columns;
    std::size_t d_length;
    std::size_t d_stride;
    zeros<std::uint8_t> d_scores;
};

} // namespace gr::tsma
