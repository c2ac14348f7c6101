// SPDX-License-Identifier: GPL-3.0-or-later
#include "near_search.h"

namespace gr::tsma
{
namespace
{

constexpr std::size_t cell_columns = score_bins_per_spectrogram_bin;
constexpr std::size_t rate_cells = spectrogram_bins_per_symbol_rate;
// Of scores: those that are tried to either side of a burst's carrier.
constexpr std::size_t reach_columns = overlap_frequency * rate_cells * cell_columns;
// Of the spectrogram: they hold those, and begin at a whole multiple of the symbol rate.
constexpr std::size_t scored_cells = (2 * overlap_frequency + 2) * rate_cells;

} // namespace

near_search::near_search(const band& source, const search_plan& plan)
    : d_band(source), d_plan(plan),
      d_reach(plan.burst_symbols() +
              static_cast<std::int64_t>(hop_search_margin / rows_per_symbol)),
      d_rows(round_up(2 * rows_per_symbol * d_reach, pilot_scorer::block_rows)),
      d_bank(source.samples_per_symbol(), source.columns()), d_scorer(plan.pilot(), scored_cells),
      d_scores(scored_cells * cell_columns, d_rows * plan.bursts()),
      d_sums({hop_list(plan.bursts())}, d_rows)
{
    d_found.reserve(d_rows);
}

void near_search::find(std::size_t pattern, burst_places bursts, double margin,
                       std::vector<peak>& peaks)
{
    require(pattern < d_plan.starts.size() && bursts.count == d_plan.bursts(),
            "the bursts must be those of one of the patterns");
    const auto reach = static_cast<double>(d_band.reach());
    const double centre = (cell_columns - 1) / 2.0; // Of a cell, in its columns.
    double lowest_cfo = 0;
    for (std::size_t burst = bursts.count; burst-- > 0;) {
        require(std::abs(bursts.starts[burst]) < 1e15 && std::isfinite(bursts.frequencies[burst]),
                "starts and frequencies must be finite");
        const double above_edge = std::clamp(bursts.frequencies[burst], -reach, reach) + reach;
        const double column = std::rint(above_edge * score_bins + centre) - reach_columns;
        const double whole_rates = std::floor(column / score_bins);
        const auto first_row = static_cast<std::int64_t>(burst * d_rows);
        d_sums.hops(0)[burst] = {first_row,
                                 static_cast<std::size_t>(column - whole_rates * score_bins)};
        lowest_cfo = (column - centre) / score_bins - reach - d_plan.carriers[pattern][burst];

        const sample* samples =
            d_band.from(bursts.starts[burst] + static_cast<double>(d_plan.format.pilot.first) -
                        static_cast<double>(d_reach));
        const std::size_t row_samples = d_band.samples_per_symbol() / rows_per_symbol;
        const auto first_cell = static_cast<std::ptrdiff_t>(whole_rates * rate_cells);
        d_scorer.begin(scored_cells, d_scores, 0, first_row);
        for (std::size_t row = 0; row < d_rows + d_scorer.overlap(); ++row) {
            d_scorer.push(d_bank.row(samples + row * row_samples) + first_cell);
        }
    }
    d_found.clear();
    for (const pattern_peak& found :
         d_sums.find(d_scores, hop_search_margin, 2 * rows_per_symbol * d_plan.burst_symbols(),
                     {0, 2 * reach_columns + 1}, d_plan.limits(margin, 0))) {
        const double delay =
            static_cast<double>(found.row) / rows_per_symbol - static_cast<double>(d_reach);
        d_found.push_back({bursts.starts[0] + delay,
                           lowest_cfo + static_cast<double>(found.column) / score_bins, pattern,
                           d_plan.mean_score(found.sum)});
    }
    for (const peak& each : d_found) {
        if (!d_plan.is_sidelobe(each, d_found)) {
            peaks.push_back(each);
        }
    }
}

} // namespace gr::tsma
