// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"
#include "hop_search.h"
#include "run_pool.h"
#include "search_plan.h"
#include "sync/pilot_estimator.h"

#include <optional>

namespace gr::tsma
{

/// Step 3, search: the coarse time and carrier frequency offset (CFO) of each telegram in a band.
///
/// It keeps the pilot scores of the last few seconds, and sums them along each hop pattern.
///
/// That is bound by memory traffic. Most of TS-UNB's patterns repeat one run of three bursts, so
/// they form a group whose run is summed once and pooled; the last has its single bursts pooled.
/// Their peaks are known only to within a cell, and those that hold up are then located in the
/// band's samples.
class search
{
public:
    search(const band& source, const search_plan& plan);

    /// Tries the patterns in these columns of the plan from now on. They are whole cells.
    void narrow(const std::vector<index_range>& columns);
    const std::vector<index_range>& searched() const { return d_searched; }

    /// The columns of the spectrogram that need scores, which go to the same cells of this ring.
    index_range scored_cells() const { return d_scored_cells; }
    score_ring& scores() { return d_scores; }
    /// The row of the ring for a pilot that starts at that time.
    std::int64_t row_of(std::int64_t time) const;

    std::size_t groups() const { return d_groups.size(); }
    /// Pools the scores of the band's last step. Threads may share the `parts` of that work.
    void pool(std::size_t part, std::size_t parts);
    /// After that, sums them for one group. Threads may share the groups.
    void sum(std::size_t group, double margin);
    /// Appends the peaks of all groups, once the band's floor is up to date.
    void collect(std::vector<peak>& peaks);

private:
    struct pattern_group {
        std::optional<run_pool> pool; // Without one, the single scores are summed.
        std::vector<std::size_t> patterns;
        hop_search sums;
        index_range pooled_cells;
        std::vector<peak> recent; // With the time of their last burst, for the sidelobes' sake.
    };

    static std::vector<pattern_group> make_groups(const band& source, const search_plan& plan);
    std::size_t held_rows() const;
    std::int64_t first_time() const { return d_band.end() - d_plan.lag - step_symbols; }
    bool locate(peak& found);

    const band& d_band;
    const search_plan& d_plan;
    std::vector<pattern_group> d_groups;
    score_ring d_scores;
    std::vector<index_range> d_searched;
    index_range d_scored_cells;
    pilot_estimator d_pilots;
    std::vector<double> d_starts; // Of the bursts of a peak that is being located.
    std::vector<double> d_frequencies;
};

} // namespace gr::tsma
