// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "score_ring.h"

#include <gnuradio/tsma/search.h>

namespace gr::tsma
{

/// The sums of the scores of a run of bursts, of which each cell keeps the highest, as pool_runs
/// describes.
///
/// It also keeps which of the cell's eight points had that sum. The runs of a telegram agree on the
/// point, and those of noise do not.
class run_pool
{
public:
    static constexpr std::size_t max_bursts = 3; ///< As many as add up within a byte.
    /// It pools so many symbols at once.
    static constexpr std::size_t block_symbols = step_symbols;
    static constexpr std::size_t cell_points = rows_per_symbol * score_bins_per_spectrogram_bin;

    /// `symbols` is a multiple of block_symbols.
    run_pool(hop_list run, std::size_t cells, std::size_t symbols);

    const hop_list& run() const { return d_run; }
    const score_ring& sums() const { return d_sums; }

    /// Pools some cells of the block from `first_symbol` on, which is a multiple of block_symbols.
    /// In `scores`, that block begins at `first_row`.
    void pool(const score_ring& scores, std::int64_t first_row, std::int64_t first_symbol,
              index_range cells);

    /// What the sum along `hops` would be at the likeliest point of a cell, roughly. The hops lead
    /// back from `symbol`, by less than the pool holds.
    float agreed_sum(const hop_list& hops, std::int64_t symbol, std::size_t cell) const;

private:
    hop_list d_run;
    score_ring d_sums;
    // The two halves of each block share their bytes: the first has the lower four bits.
    score_ring d_points;
};

} // namespace gr::tsma
