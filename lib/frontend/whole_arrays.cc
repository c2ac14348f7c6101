// SPDX-License-Identifier: GPL-3.0-or-later
// The stages of the search for a caller who has whole arrays, as search.h offers them.
#include "hop_search.h"
#include "pilot_scorer.h"
#include "run_pool.h"

namespace gr::tsma
{
namespace
{

score_ring ring_of(matrix_view<const std::uint8_t> scores)
{
    score_ring ring(scores.columns, scores.rows);
    for (std::size_t column = 0; column < scores.columns; ++column) {
        for (std::size_t row = 0; row < scores.rows; ++row) {
            ring[column][row] = scores[row][column];
        }
    }
    ring.close_seam(0, {0, scores.columns});
    return ring;
}

void copy_rows(const score_ring& ring, matrix_view<std::uint8_t> scores)
{
    for (std::size_t column = 0; column < scores.columns; ++column) {
        for (std::size_t row = 0; row < scores.rows; ++row) {
            scores[row][column] = ring[column][row];
        }
    }
}

hop_list list_of(const hop_offsets& hops)
{
    require(!hops.rows.empty() && hops.columns.size() == hops.rows.size(),
            "a hop pattern has a row and a column for each of its bursts");
    hop_list list;
    for (std::size_t burst = 0; burst < hops.rows.size(); ++burst) {
        list.push_back({static_cast<std::int64_t>(hops.rows[burst]), hops.columns[burst]});
    }
    return list;
}

} // namespace

void pilot_scores(matrix_view<const sample> spectrogram, const std::vector<float>& pilot,
                  matrix_view<std::uint8_t> scores)
{
    pilot_scorer scorer(pilot, spectrogram.columns);
    require(spectrogram.rows == scores.rows + scorer.overlap() &&
                scores.columns == spectrogram.columns * score_bins_per_spectrogram_bin,
            "scores must be (rows - 2 * (pilot length - 1), 4 * columns)");
    score_ring ring(scores.columns, round_up(scores.rows, pilot_scorer::block_rows));
    std::vector<sample> padded(spectrogram.columns + 2 * weight_reach +
                               2 * pilot_scorer::max_lanes);
    scorer.begin(spectrogram.columns, ring, 0, 0);
    for (std::size_t row = 0; row < ring.length() + scorer.overlap(); ++row) {
        if (row < spectrogram.rows) {
            std::copy_n(spectrogram[row], spectrogram.columns, &padded[weight_reach]);
        }
        scorer.push(&padded[weight_reach]);
    }
    copy_rows(ring, scores);
}

void pool_runs(matrix_view<const std::uint8_t> scores, const hop_offsets& run,
               std::size_t first_row, matrix_view<std::uint8_t> pooled)
{
    require(scores.rows > 0, "there are no scores");
    const score_ring ring = ring_of(scores);
    run_pool pool(list_of(run), pooled.columns, round_up(pooled.rows, run_pool::block_symbols));
    for (std::size_t symbol = 0; symbol < pooled.rows; symbol += run_pool::block_symbols) {
        pool.pool(ring, static_cast<std::int64_t>(first_row + rows_per_symbol * symbol),
                  static_cast<std::int64_t>(symbol), {0, pooled.columns});
    }
    copy_rows(pool.sums(), pooled);
}

std::vector<hop_peak> hop_peaks(matrix_view<const std::uint8_t> scores, const hop_offsets& hops,
                                std::size_t first_row, std::size_t end_row, std::size_t columns,
                                peak_limits limits)
{
    require(first_row >= hop_search_margin && scores.rows >= hop_search_margin,
            "the first row lacks its margin");
    const std::size_t rows = std::max(end_row, first_row) - first_row;
    hop_search search({list_of(hops)}, rows);
    std::vector<hop_peak> peaks;
    for (const pattern_peak& peak : search.find(
             ring_of(scores), static_cast<std::int64_t>(first_row), rows, {0, columns}, limits)) {
        peaks.push_back({static_cast<std::size_t>(peak.row), peak.column, peak.sum});
    }
    return peaks;
}

} // namespace gr::tsma
