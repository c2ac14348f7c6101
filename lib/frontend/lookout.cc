// SPDX-License-Identifier: GPL-3.0-or-later
#include "lookout.h"

namespace gr::tsma
{
namespace
{

constexpr std::int64_t tile_symbols = 8;
constexpr std::size_t step_tiles = step_symbols / tile_symbols;
constexpr std::size_t rate_carriers = 2; // For each symbol rate.
constexpr std::size_t carrier_columns = spectrogram_bins_per_symbol_rate / rate_carriers;
// Symbol rates to either side, among which a share is taken.
constexpr std::size_t neighbours = weight_reach / spectrogram_bins_per_symbol_rate;
constexpr std::size_t margin = neighbours * rate_carriers;
constexpr float whole_share = 4096; // Shares are whole numbers, so their running sums stay exact.
constexpr float share_deviation = 0.049F; // Of a tile in noise, from Beta(8, 48).
// A burst's score in noise, and its slope for each standard deviation of the burst's share. It
// bends towards a limit of so many deviations, so that a few strong bursts make no telegram.
constexpr float noise_score = 10;
constexpr float score_slope = 3;
constexpr float limit_deviations = 6;
constexpr double score_deviation = 2.4; // In noise: the slope, less an estimate of the bend.
// Standard deviations over noise: of a peak, and of what is left without its best quarter.
constexpr double threshold_deviations = 5.5;
constexpr double rest_deviations = 2.5;
constexpr std::int64_t never = INT64_MAX;

std::int64_t longest_span(const search_plan& plan)
{
    std::int64_t span = 0;
    for (const auto& starts : plan.starts) {
        span = std::max(span, starts.back());
    }
    return span + plan.lag + step_symbols;
}

std::vector<hop_list> tiled_hops(const band& source, const search_plan& plan,
                                 std::size_t zero_column)
{
    std::vector<hop_list> patterns(plan.starts.size());
    for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
        for (std::size_t burst = 0; burst < plan.bursts(); ++burst) {
            const std::int64_t before = plan.starts[pattern].back() - plan.starts[pattern][burst];
            const double above_edge =
                plan.carriers[pattern][burst] + static_cast<double>(source.reach());
            patterns[pattern].push_back({-(before + tile_symbols / 2) / tile_symbols,
                                         std::lround(above_edge * rate_carriers) - zero_column});
        }
    }
    return patterns;
}

int sum_over_noise(std::size_t bursts, double deviations)
{
    const auto count = static_cast<double>(bursts);
    return static_cast<int>(count * noise_score + deviations * score_deviation * std::sqrt(count));
}

} // namespace

lookout::lookout(const band& source, const search_plan& plan)
    : d_band(source), d_plan(plan), d_carriers(source.columns() / carrier_columns + 1),
      d_burst_tiles(plan.burst_symbols() / tile_symbols),
      d_zero_column(static_cast<std::size_t>(-plan.cfo_of(1.5) * rate_carriers)),
      d_span(longest_span(plan)),
      d_searched_from(plan.widest.end / score_bins_per_spectrogram_bin, INT64_MIN),
      d_energies(step_tiles * (d_carriers + 2 * margin)), d_shares(d_burst_tiles * d_carriers),
      d_burst_shares(d_carriers), d_tile_scores(d_carriers),
      d_scores(d_carriers,
               round_up((d_span + 2 * plan.burst_symbols()) / tile_symbols, step_tiles)),
      d_sums(tiled_hops(source, plan, d_zero_column), step_tiles)
{
    require(d_burst_tiles > 0, "a burst has 8 or more symbols");
    d_peaks.reserve(step_tiles);
}

bool lookout::begin(const std::vector<index_range>& searched)
{
    constexpr std::size_t cell_columns = score_bins_per_spectrogram_bin;
    bool has_work = false;
    for (std::size_t column = d_plan.widest.first; column < d_plan.widest.end;
         column += cell_columns) {
        const bool is_searched =
            std::any_of(searched.begin(), searched.end(), [&](index_range each) {
                return each.first <= column && column < each.end;
            });
        std::int64_t& from = d_searched_from[column / cell_columns];
        from = is_searched ? std::min(from, d_band.end()) : never;
        has_work = has_work || from > d_band.end() - d_span;
    }
    return has_work;
}

bool lookout::is_left_to_it(double cfo) const
{
    const double cell = (cfo - d_plan.cfo_of(-0.5)) * spectrogram_bins_per_symbol_rate;
    return cell >= 0 && cell < static_cast<double>(d_searched_from.size()) &&
           d_searched_from[static_cast<std::size_t>(cell)] > d_band.end() - d_span;
}

void lookout::take(std::size_t symbol, const sample* row)
{
    const std::size_t width = d_carriers + 2 * margin;
    float* energies = &d_energies[symbol / tile_symbols * width];
    const sample* first = row - margin * carrier_columns;
    if (symbol % tile_symbols == 0) {
        std::fill_n(energies, width, 0);
    }
    for (std::size_t carrier = 0; carrier < width; ++carrier) {
        energies[carrier] += std::norm(first[carrier * carrier_columns]);
    }
}

const std::vector<peak>& lookout::find()
{
    score_step();
    // A burst's score lies in the row of its last tile. The sums keep a burst's length behind the
    // search's, so that the telegram is complete even if its peak lies that much early.
    const std::int64_t first_row =
        (d_band.end() - step_symbols) / tile_symbols - d_plan.lag / tile_symbols - 1;
    const std::size_t bursts = d_plan.bursts();
    const peak_limits limits{sum_over_noise(bursts, threshold_deviations), INT32_MIN,
                             sum_over_noise(bursts - bursts / 4, rest_deviations), false};
    const double highest =
        static_cast<double>(bursts) * (noise_score + score_slope * limit_deviations);
    d_peaks.clear();
    for (std::size_t first = 0, end = 0; first <= 2 * d_zero_column; first = ++end) {
        while (end <= 2 * d_zero_column && is_left_to_it(cfo_of(end))) {
            ++end;
        }
        if (end == first) {
            continue;
        }
        for (const pattern_peak& found :
             d_sums.find(d_scores, first_row, step_tiles, {first, end}, limits)) {
            const std::int64_t last_burst =
                (found.row + 1 - static_cast<std::int64_t>(d_burst_tiles)) * tile_symbols -
                d_plan.burst_symbols() % tile_symbols / 2 - band::filter_tail;
            d_peaks.push_back(
                {static_cast<double>(last_burst - d_plan.starts[found.pattern].back()),
                 cfo_of(found.column), found.pattern,
                 (found.sum - limits.threshold) / (highest - limits.threshold)});
        }
    }
    std::sort(d_peaks.begin(), d_peaks.end(),
              [](const peak& a, const peak& b) { return a.score > b.score; });
    return d_peaks;
}

void lookout::score_step()
{
    const auto tiles = static_cast<float>(d_burst_tiles);
    const float mean = whole_share * tiles / (2 * neighbours + 1);
    const float per_deviation = 1 / (whole_share * share_deviation * std::sqrt(tiles));
    const std::int64_t first_row =
        d_band.end() / tile_symbols - static_cast<std::int64_t>(step_tiles);
    const std::size_t place = d_scores.place_of(first_row);
    const std::size_t carriers = d_carriers;
    std::int32_t* sums = d_burst_shares.data();
    std::uint8_t* scores = d_tile_scores.data();
    for (std::size_t tile = 0; tile < step_tiles; ++tile) {
        const float* energies = &d_energies[tile * (carriers + 2 * margin)];
        std::int32_t* shares =
            &d_shares[wrapped(first_row + static_cast<std::int64_t>(tile), d_burst_tiles) *
                      carriers];
        for (std::size_t carrier = 0; carrier < carriers; ++carrier) {
            float nearby = tiny;
            for (std::size_t other = 0; other <= 2 * margin; other += rate_carriers) {
                nearby += energies[carrier + other];
            }
            const auto share =
                static_cast<std::int32_t>(energies[carrier + margin] / nearby * whole_share);
            sums[carrier] += share - shares[carrier];
            shares[carrier] = share;
        }
        for (std::size_t carrier = 0; carrier < carriers; ++carrier) {
            const float deviations = (static_cast<float>(sums[carrier]) - mean) * per_deviation;
            const float bent = deviations / (1 + std::abs(deviations) / limit_deviations);
            scores[carrier] =
                std::max(static_cast<int>(noise_score + 0.5F + score_slope * bent), 0);
        }
        std::uint8_t* row = d_scores[0] + place + tile;
        for (std::size_t carrier = 0, stride = d_scores.stride(); carrier < carriers; ++carrier) {
            row[carrier * stride] = scores[carrier];
        }
    }
    d_scores.close_seam(first_row, {0, carriers});
}

double lookout::cfo_of(std::size_t column) const
{
    return (static_cast<double>(column) - static_cast<double>(d_zero_column)) / rate_carriers;
}

} // namespace gr::tsma
