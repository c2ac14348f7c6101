// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"
#include "hop_search.h"
#include "search_plan.h"

namespace gr::tsma
{

/// Watches the CFOs that a narrowed search leaves out, for a small part of the search's work.
///
/// It needs no pilot. A burst's score is the share of the nearby energy that lies on its carrier,
/// on a grid of 8 symbols and half the symbol rate. Those scores are summed along each pattern.
class lookout
{
public:
    lookout(const band& source, const search_plan& plan);

    /// Notes the plan's columns that are searched in the band's last step. Returns whether any are
    /// left to the lookout: also those that were taken up less than a telegram's length ago.
    bool begin(const std::vector<index_range>& searched);
    bool is_left_to_it(double cfo) const;

    /// The columns of the spectrogram, and those that it reads to either side.
    std::size_t columns_read() const { return d_band.columns() + 2 * weight_reach; }
    /// Takes the spectrogram's row for one symbol of that step. Threads may share whole tiles.
    void take(std::size_t symbol, const sample* row);

    /// Where telegrams may have ended in that step, to within a burst, the likeliest first. A
    /// score is 0 at the threshold, and nears 1 for the strongest signal.
    const std::vector<peak>& find();

private:
    void score_step();
    double cfo_of(std::size_t column) const;

    const band& d_band;
    const search_plan& d_plan;
    std::size_t d_carriers;
    std::size_t d_burst_tiles;
    std::size_t d_zero_column;                 // That of the CFO 0.
    std::int64_t d_span = 0;                   // Symbols from a telegram's start until it is found.
    std::vector<std::int64_t> d_searched_from; // The time, for each cell of the plan's columns.
    std::vector<float> d_energies;             // (tiles, carriers and their neighbours)
    std::vector<std::int32_t> d_shares;        // (burst tiles, carriers): a ring.
    std::vector<std::int32_t> d_burst_shares;  // (carriers): their sums.
    std::vector<std::uint8_t> d_tile_scores;   // (carriers)
    score_ring d_scores;
    hop_search d_sums;
    std::vector<peak> d_peaks;
};

} // namespace gr::tsma
