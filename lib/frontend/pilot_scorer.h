// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "score_ring.h"

#include <gnuradio/tsma/search.h>

#include <array>

namespace gr::tsma
{

/// Turns the rows of a spectrogram into the scores that pilot_scores describes, as they come.
class pilot_scorer
{
public:
    /// It scores so many rows at once: few enough that they are still in the cache.
    static constexpr std::size_t block_rows = 64;
    static constexpr std::size_t max_lanes = 16;

    pilot_scorer(const std::vector<float>& pilot, std::size_t max_columns);

    /// The rows that must be pushed beyond those that are to be scored.
    std::size_t overlap() const { return (d_symbols - 1) * rows_per_symbol; }

    /// The next rows have `columns` columns, and their scores go to `ring`, from `first_column` and
    /// `first_row` on. That row and the ring's length are multiples of block_rows. The same thread
    /// must push them, and use no other scorer meanwhile.
    void begin(std::size_t columns, score_ring& ring, std::size_t first_column,
               std::int64_t first_row);

    /// The row's first column lies at a whole multiple of the symbol rate. weight_reach columns
    /// before the row are read, and 2 * max_lanes more than that after it.
    void push(const sample* row);

    /// Two symbols at the same distance from the pilot's middle, which share their taps.
    struct symbol_pair {
        std::size_t early;
        std::size_t late;
        sample inner; ///< For the scores half a score column off.
        sample outer; ///< For those one and a half off.
    };

    /// What the vector code works on.
    struct workspace {
        static constexpr std::size_t phasor_period =
            rows_per_symbol * spectrogram_bins_per_symbol_rate;

        std::size_t symbols;
        std::size_t columns;
        std::array<std::vector<symbol_pair>, 2> pairs; ///< Of equal symbols, and of opposite ones.
        lane_buffer<float> phasors;  ///< (2 * phasor_period, max_lanes): cosines, then sines.
        lane_buffer<float> energies; ///< Of the last row, and the sums of four of them.
        float* weighted;             ///< For each vector of columns, the rows of a block.
        lane_buffer<float> sums;     ///< Over the rest of a pilot.
    };

private:
    std::size_t d_symbols;
    workspace d_work;
    score_ring* d_ring = nullptr;
    std::size_t d_first_column = 0;
    std::int64_t d_next_row = 0;
    std::size_t d_held = 0; // Rows of the present block.
};

} // namespace gr::tsma
