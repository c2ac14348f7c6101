// SPDX-License-Identifier: GPL-3.0-or-later
#include "search.h"

namespace gr::tsma
{
namespace
{

constexpr std::size_t cell_columns = score_bins_per_spectrogram_bin;
constexpr std::int64_t symbol_rows = rows_per_symbol;
constexpr std::size_t usual_peaks = 1024;
// Of the pooled threshold: what runs, and single bursts, must agree on. That rejects most peaks of
// noise. In a simulation, the first lost fewer than 2 of 1000 telegrams at -3.5 dB.
constexpr double least_run_agreement = 0.77;
constexpr double least_burst_agreement = 0.79;
constexpr double least_located = 0.9; // Of the threshold: a pooled peak's score at its best point.

/// A pattern's bursts: rows from its last one, and columns from the plan's column 0.
hop_list hops_of(const band& source, const search_plan& plan, std::size_t pattern)
{
    hop_list hops;
    for (std::size_t burst = 0; burst < plan.bursts(); ++burst) {
        const double above_edge =
            plan.carriers[pattern][burst] + static_cast<double>(source.reach());
        const double column =
            std::rint(above_edge * score_bins) + 2 - static_cast<double>(plan.zero_column);
        require(column >= 0 && column < 1e9, "the band must hold the carriers at every CFO");
        hops.push_back({symbol_rows * (plan.starts[pattern][burst] - plan.starts[pattern].back()),
                        static_cast<std::size_t>(column)});
    }
    return hops;
}

/// The run of so many bursts of which the whole pattern is made, if it lies on whole cells from its
/// first burst up. Its rows count back from its last burst. Without one, the list is empty.
hop_list repeated_run(const hop_list& hops, std::size_t bursts)
{
    if (hops.size() % bursts != 0) {
        return {};
    }
    hop_list run;
    for (std::size_t burst = 0; burst < hops.size(); ++burst) {
        const std::size_t first = burst - burst % bursts;
        const hop own{hops[burst].row - hops[first + bursts - 1].row,
                      hops[burst].column - hops[first].column};
        if (first == 0) {
            run.push_back(own);
        }
        if (hops[burst].column % cell_columns != 0 || hops[burst].column < hops[first].column ||
            !(own == run[burst % bursts])) {
            return {};
        }
    }
    return run;
}

/// The run by which each pattern is pooled, or an empty one.
std::vector<hop_list> runs_for(const band& source, const search_plan& plan)
{
    // The limits for pooling single bursts were measured on TS-UNB's numbers, and hold for no
    // others.
    const bool may_pool_bursts =
        plan.starts.size() > 1 && plan.bursts() == 24 && plan.format.pilot.size() == 12;
    std::vector<hop_list> runs;
    for (std::size_t pattern = 0; pattern < plan.starts.size(); ++pattern) {
        const hop_list hops = hops_of(source, plan, pattern);
        const hop_list run = repeated_run(hops, run_pool::max_bursts);
        runs.push_back(run.empty() && may_pool_bursts ? repeated_run(hops, 1) : run);
    }
    return runs;
}

/// The pattern's runs of so many bursts, in the symbols and cells of their pool.
hop_list pooled_hops(const hop_list& hops, std::size_t bursts)
{
    hop_list runs;
    for (std::size_t first = 0; first < hops.size(); first += bursts) {
        runs.push_back(
            {hops[first + bursts - 1].row / symbol_rows, hops[first].column / cell_columns});
    }
    return runs;
}

/// The least row, and the range of the columns, of all hops.
struct extent {
    std::int64_t first_row = 0;
    index_range columns{SIZE_MAX, 0};

    void add(const hop_list& hops)
    {
        for (const hop& each : hops) {
            first_row = std::min(first_row, each.row);
            columns = {std::min(columns.first, each.column), std::max(columns.end, each.column)};
        }
    }
};

extent extent_of(const hop_search& sums, std::size_t patterns)
{
    extent all;
    for (std::size_t pattern = 0; pattern < patterns; ++pattern) {
        all.add(sums.hops(pattern));
    }
    return all;
}

} // namespace

search::search(const band& source, const search_plan& plan)
    : d_band(source), d_plan(plan), d_groups(make_groups(source, plan)),
      d_scores(source.columns() * cell_columns, held_rows()), d_pilots(source, plan.format),
      d_starts(plan.bursts()), d_frequencies(plan.bursts())
{
    narrow({plan.widest});
}

std::vector<search::pattern_group> search::make_groups(const band& source, const search_plan& plan)
{
    const std::vector<hop_list> runs = runs_for(source, plan);
    std::vector<pattern_group> groups;
    for (auto run = runs.begin(); run != runs.end(); ++run) {
        if (std::find(runs.begin(), run, *run) != run) {
            continue;
        }
        std::vector<std::size_t> patterns;
        std::vector<hop_list> lists;
        for (std::size_t pattern = 0; pattern < runs.size(); ++pattern) {
            if (runs[pattern] == *run) {
                const hop_list hops = hops_of(source, plan, pattern);
                patterns.push_back(pattern);
                lists.push_back(run->empty() ? hops : pooled_hops(hops, run->size()));
            }
        }
        pattern_group& group = groups.emplace_back(
            pattern_group{std::nullopt, patterns, {lists, symbol_rows * step_symbols}, {}, {}});
        group.recent.reserve(usual_peaks);
        if (!run->empty()) {
            const extent all = extent_of(group.sums, patterns.size());
            group.pool.emplace(*run, all.columns.end + plan.widest.end / cell_columns,
                               round_up(step_symbols + plan.lag - all.first_row, step_symbols));
        }
    }
    return groups;
}

/// Of single scores: in whole steps, so that none is cut by the ring's end.
std::size_t search::held_rows() const
{
    std::int64_t first_row = 0; // From the newest step's.
    for (const pattern_group& group : d_groups) {
        first_row = std::min(first_row,
                             group.pool ? group.pool->run()[0].row
                                        : extent_of(group.sums, group.patterns.size()).first_row -
                                              symbol_rows * d_plan.lag);
    }
    return round_up(symbol_rows * step_symbols - first_row, symbol_rows * step_symbols);
}

void search::narrow(const std::vector<index_range>& columns)
{
    extent all;
    for (std::size_t pattern = 0; pattern < d_plan.starts.size(); ++pattern) {
        all.add(hops_of(d_band, d_plan, pattern));
    }
    index_range hull{SIZE_MAX, 0};
    for (const index_range& each : columns) {
        require(d_plan.widest.first <= each.first && each.first < each.end &&
                    each.end <= d_plan.widest.end && each.first % cell_columns == 0 &&
                    each.end % cell_columns == 0,
                "the columns must be whole cells of the widest search");
        hull = {std::min(hull.first, each.first), std::max(hull.end, each.end)};
    }
    require(!columns.empty() && all.columns.end + hull.end <= d_scores.columns(),
            "the band must hold the carriers at every CFO");
    d_searched = columns;
    for (pattern_group& group : d_groups) {
        const index_range hopped = extent_of(group.sums, group.patterns.size()).columns;
        group.pooled_cells = {hull.first / cell_columns + hopped.first,
                              hull.end / cell_columns + hopped.end};
    }
    const std::size_t first = (all.columns.first + hull.first) / cell_columns;
    d_scored_cells = {first - first % spectrogram_bins_per_symbol_rate,
                      round_up(all.columns.end + hull.end, cell_columns) / cell_columns};
}

std::int64_t search::row_of(std::int64_t time) const
{
    // A step's rows are those of the pilots whose last symbol it brings.
    return symbol_rows *
           (time + band::filter_tail + static_cast<std::int64_t>(d_plan.format.pilot.size()) - 1);
}

void search::sum(std::size_t index, double margin)
{
    pattern_group& group = d_groups[index];
    const peak_limits limits = d_plan.limits(margin, group.pool ? group.pool->run().size() : 0);
    const std::int64_t rows = group.pool ? 1 : symbol_rows;    // For each symbol.
    const std::size_t columns = group.pool ? cell_columns : 1; // For each of the ring's.
    // A sidelobe's peak may lie in the step before or after, so the sums run a little ahead.
    const std::int64_t first = first_time() + sidelobe_symbols;
    const std::int64_t first_row =
        row_of(first + static_cast<std::int64_t>(d_plan.format.pilot.first)) * rows / symbol_rows;
    const auto is_past = [&](const peak& each) {
        return each.time < static_cast<double>(first - 2 * sidelobe_symbols);
    };
    group.recent.erase(std::remove_if(group.recent.begin(), group.recent.end(), is_past),
                       group.recent.end());

    const auto agrees = [&](std::size_t pattern, std::int64_t symbol, std::size_t cell) {
        return !group.pool ||
               group.pool->agreed_sum(group.sums.hops(pattern), symbol, cell) >=
                   (group.pool->run().size() == 1 ? least_burst_agreement : least_run_agreement) *
                       limits.threshold;
    };
    for (const index_range& searched : d_searched) {
        const index_range own{searched.first / columns, searched.end / columns};
        const score_ring& ring = group.pool ? group.pool->sums() : d_scores;
        for (const pattern_peak& found : group.sums.find(ring, first_row, rows * step_symbols, own,
                                                         limits, std::cref(agrees))) {
            const double middle =
                (static_cast<double>(found.column) + 0.5) * static_cast<double>(columns) - 0.5;
            group.recent.push_back(
                {static_cast<double>(first) +
                     static_cast<double>(found.row - first_row) / static_cast<double>(rows),
                 d_plan.cfo_of(middle), group.patterns[found.pattern],
                 d_plan.mean_score(found.sum)});
        }
    }
}

void search::pool(std::size_t part, std::size_t parts)
{
    // The groups take turns on a few cells, since their runs read much the same scores.
    constexpr std::size_t turn_cells = 16;
    const std::int64_t symbol = d_band.end() - step_symbols;
    const std::size_t end = d_scored_cells.first + d_scored_cells.size() * (part + 1) / parts;
    for (std::size_t cell = d_scored_cells.first + d_scored_cells.size() * part / parts; cell < end;
         cell += turn_cells) {
        for (pattern_group& group : d_groups) {
            if (group.pool) {
                group.pool->pool(d_scores, symbol_rows * symbol, symbol,
                                 {std::max(cell, group.pooled_cells.first),
                                  std::min({cell + turn_cells, end, group.pooled_cells.end})});
            }
        }
    }
}

void search::collect(std::vector<peak>& peaks)
{
    const auto first = static_cast<double>(first_time());
    for (const pattern_group& group : d_groups) {
        for (const peak& each : group.recent) {
            if (each.time < first || each.time >= first + step_symbols ||
                d_plan.is_sidelobe(each, group.recent)) {
                continue;
            }
            peak found = each;
            found.time -= static_cast<double>(d_plan.starts[found.pattern].back());
            if (!group.pool || locate(found)) {
                peaks.push_back(found);
            }
        }
    }
}

/// Moves a pooled peak to its best point, with its score there. Returns whether it holds up.
bool search::locate(peak& found)
{
    for (std::size_t burst = 0; burst < d_starts.size(); ++burst) {
        d_starts[burst] = found.time + static_cast<double>(d_plan.starts[found.pattern][burst]);
        d_frequencies[burst] = found.cfo + d_plan.carriers[found.pattern][burst];
    }
    const auto best = d_pilots.locate({d_starts.data(), d_frequencies.data(), d_starts.size()});
    found = {found.time + best.delay, found.cfo + best.shift, found.pattern, best.fit};
    return best.fit > least_located * d_plan.mean_score(d_plan.threshold);
}

} // namespace gr::tsma
