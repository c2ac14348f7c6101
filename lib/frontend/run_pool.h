// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "score_ring.h"

#include <gnuradio/tsma/search.h>

#include <array>

namespace gr::tsma
{

/// Three bursts that come again and again in a pattern: as many as add up within a byte.
using hop_run = std::array<hop, 3>;

/// The sums of a run's scores, of which each cell keeps the highest, as pool_runs describes.
///
/// It also keeps which of the cell's eight points had that sum. The runs of a telegram agree on the
/// point, and those of noise do not.
class run_pool
{
public:
    /// It pools so many symbols at once.
    static constexpr std::size_t block_symbols = step_symbols;
    static constexpr std::size_t cell_points = rows_per_symbol * score_bins_per_spectrogram_bin;

    /// `symbols` is a multiple of block_symbols.
    run_pool(const hop_run& run, std::size_t cells, std::size_t symbols);

    const hop_run& run() const { return d_run; }
    const score_ring& sums() const { return d_sums; }

    /// Pools some cells of the block from `first_symbol` on, which is a multiple of block_symbols.
    /// In `scores`, that block begins at `first_row`.
    void pool(const score_ring& scores, std::int64_t first_row, std::int64_t first_symbol,
              index_range cells);

    /// What the sum along `hops` would be at the likeliest point of a cell, roughly.
    float agreed_sum(const hop_list& hops, std::int64_t symbol, std::size_t cell) const;

private:
    hop_run d_run;
    score_ring d_sums;
    // The two halves of each block share their bytes: the first has the lower four bits.
    score_ring d_points;
};

} // namespace gr::tsma
