// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/search.h>

#include "lanes.h"

#include <array>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "hop_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Rules out most points by a bound that fits a byte, and sums the others exactly.
class hop_summer
{
public:
    hop_summer(matrix_view<const std::uint8_t> scores, const hop_offsets& hops, std::size_t columns,
               peak_limits limits)
        : d_scores(scores), d_hops(hops), d_columns(columns), d_limits(limits)
    {
        for (const std::size_t row : hops.rows) {
            d_rows.push_back(row % scores.rows);
        }
    }

    std::vector<hop_peak> find_peaks(std::size_t first_row, std::size_t end_row)
    {
        const hn::ScalableTag<std::uint8_t> wide;
        for (std::size_t row = first_row; row < end_row;) {
            // As many rows as no burst needs to go round the ring.
            std::size_t count = end_row - row;
            for (std::size_t term = 0; term < d_starts.size(); ++term) {
                const std::size_t burst = std::min(term, d_hops.rows.size() - 1);
                const std::size_t place = (row + d_hops.rows[burst]) % d_scores.rows;
                d_starts[term] = d_scores[place] + d_hops.columns[burst];
                count = std::min(count, d_scores.rows - place);
            }
            if (d_columns >= hn::Lanes(wide)) {
                scan(wide, row, count);
            } else if (d_columns >= narrow_lanes) {
                scan(hn::CappedTag<std::uint8_t, narrow_lanes>(), row, count);
            } else {
                scan(hn::CappedTag<std::uint8_t, 1>(), row, count);
            }
            row += count;
        }
        return d_peaks;
    }

private:
    static constexpr std::size_t prefetch_rows = 6;
    static constexpr std::size_t narrow_lanes = 16;

    template <typename D>
    void scan(D d, std::size_t first_row, std::size_t count)
    {
        const std::size_t lanes = hn::Lanes(d);
        const auto least = static_cast<std::uint8_t>(std::clamp(d_limits.threshold / 2, 0, 255));
        std::array<std::uint8_t, hn::MaxLanes(D())> halves{};
        for (std::size_t row = 0; row < count; ++row) {
            const std::size_t ahead = std::min(prefetch_rows, count - 1 - row) * d_scores.columns;
            for (std::size_t next = 0; next < d_columns; next += lanes) {
                // The last vector overlaps the one before it, so as not to read past the row.
                const std::size_t column = std::min(next, d_columns - lanes);
                const std::size_t at = row * d_scores.columns + column;
                auto half = hn::Zero(d);
                for (std::size_t term = 0; term < d_starts.size(); term += 2) {
                    // The bursts are more streams than the CPU follows by itself.
                    __builtin_prefetch(d_starts[term] + at + ahead);
                    __builtin_prefetch(d_starts[term + 1] + at + ahead);
                    half = hn::SaturatedAdd(
                        half, hn::AverageRound(hn::LoadU(d, d_starts[term] + at),
                                               hn::LoadU(d, d_starts[term + 1] + at)));
                }
                if (HWY_LIKELY(hn::AllTrue(d, hn::Lt(half, hn::Set(d, least))))) {
                    continue;
                }
                hn::StoreU(half, d, halves.data());
                for (std::size_t lane = next - column; lane < lanes; ++lane) {
                    if (halves[lane] >= least) {
                        examine(first_row + row, column + lane, at + lane);
                    }
                }
            }
        }
    }

    void examine(std::size_t row, std::size_t column, std::size_t at)
    {
        int sum = 0;
        for (std::size_t burst = 0; burst < d_terms.size(); ++burst) {
            sum += d_terms[burst] = d_starts[burst][at];
        }
        if (sum >= d_limits.threshold && rest() >= d_limits.rest && is_highest(row, column, sum) &&
            sum - background(row, column) >= d_limits.contrast) {
            d_peaks.push_back({row, column, sum});
        }
    }

    int rest()
    {
        for (std::size_t dropped = 0; dropped < d_terms.size() / 4; ++dropped) {
            *std::max_element(d_terms.begin(), d_terms.end()) = 0;
        }
        return std::accumulate(d_terms.begin(), d_terms.end(), 0);
    }

    /// Of equal neighbours, the last one counts.
    bool is_highest(std::size_t row, std::size_t column, int sum) const
    {
        for (std::size_t place = 0; place < 9; ++place) {
            const std::size_t other = column + place % 3 - 1;
            if (place != 4 && other < d_columns &&
                sum_at(row + place / 3 - 1, other) >= sum + (place < 4 ? 1 : 0)) {
                return false;
            }
        }
        return true;
    }

    int background(std::size_t row, std::size_t column) const
    {
        constexpr std::array<std::size_t, 4> distances{7, 10, 13, hop_search_margin};
        int total = 0;
        for (const std::size_t distance : distances) {
            const std::size_t rows = d_limits.is_pooled ? (distance + 1) / 2 : distance;
            total += sum_at(row - rows, column) + sum_at(row + rows, column);
        }
        return total / static_cast<int>(2 * distances.size());
    }

    int sum_at(std::size_t row, std::size_t column) const
    {
        const std::size_t first = row % d_scores.rows;
        int sum = 0;
        for (std::size_t burst = 0; burst < d_hops.rows.size(); ++burst) {
            // A division for each burst would take far longer.
            const std::size_t place = first + d_rows[burst];
            sum += d_scores[place < d_scores.rows ? place : place - d_scores.rows]
                           [d_hops.columns[burst] + column];
        }
        return sum;
    }

    matrix_view<const std::uint8_t> d_scores;
    const hop_offsets& d_hops;
    std::size_t d_columns;
    peak_limits d_limits;
    std::vector<std::size_t> d_rows; // Those of the hops, within the ring.
    // In pairs: an odd last burst comes twice, which only raises the bound.
    std::vector<const std::uint8_t*> d_starts =
        std::vector<const std::uint8_t*>(round_up(d_hops.rows.size(), 2));
    std::vector<int> d_terms = std::vector<int>(d_hops.rows.size());
    std::vector<hop_peak> d_peaks;
};

/// A lane holds the four scores of one cell. Their sums stay within their bytes.
template <typename D>
void pool_row(D d, const std::array<const std::uint8_t*, 6>& bursts, std::size_t columns,
              std::uint8_t* pooled)
{
    const std::size_t lanes = hn::Lanes(d);
    for (std::size_t next = 0; next < columns; next += lanes) {
        const std::size_t column = std::min(next, columns - lanes);
        auto highest = hn::Zero(d);
        for (std::size_t first = 0; first < bursts.size(); first += 3) {
            auto sums = hn::Zero(d);
            for (std::size_t burst = first; burst < first + 3; ++burst) {
                const auto* cells = reinterpret_cast<const std::int32_t*>(bursts[burst]);
                sums = hn::Add(sums, hn::LoadU(d, cells + column));
            }
            for (std::size_t byte = 0; byte < sizeof(std::int32_t); ++byte) {
                highest = hn::Max(highest, hn::And(sums, hn::Set(d, 0xff)));
                sums = hn::ShiftRight<8>(sums);
            }
        }
        const hn::Rebind<std::uint8_t, D> bytes;
        hn::StoreU(hn::DemoteTo(bytes, highest), bytes, pooled + column);
    }
}

void pool_rows(matrix_view<const std::uint8_t> scores, const hop_offsets& run,
               std::size_t first_row, matrix_view<std::uint8_t> pooled)
{
    const hn::ScalableTag<std::int32_t> wide;
    for (std::size_t symbol = 0; symbol < pooled.rows; ++symbol) {
        std::array<const std::uint8_t*, 6> bursts{};
        for (std::size_t each = 0; each < bursts.size(); ++each) {
            const std::size_t row = first_row + rows_per_symbol * symbol + each / 3;
            bursts[each] = scores[(row + run.rows[each % 3]) % scores.rows] + run.columns[each % 3];
        }
        if (pooled.columns >= hn::Lanes(wide)) {
            pool_row(wide, bursts, pooled.columns, pooled[symbol]);
        } else {
            pool_row(hn::CappedTag<std::int32_t, 1>(), bursts, pooled.columns, pooled[symbol]);
        }
    }
}

std::vector<hop_peak> find_peaks(matrix_view<const std::uint8_t> scores, const hop_offsets& hops,
                                 std::size_t first_row, std::size_t end_row, std::size_t columns,
                                 peak_limits limits)
{
    return hop_summer(scores, hops, columns, limits).find_peaks(first_row, end_row);
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(find_peaks);
HWY_EXPORT(pool_rows);

void pool_runs(matrix_view<const std::uint8_t> scores, const hop_offsets& run,
               std::size_t first_row, matrix_view<std::uint8_t> pooled)
{
    constexpr std::size_t cell = score_bins_per_spectrogram_bin;
    require(run.rows.size() == 3 && run.columns.size() == 3 && scores.rows > 0,
            "a run has a row and a column for each of 3 bursts");
    for (const std::size_t column : run.columns) {
        require(column % cell == 0 && scores.columns % cell == 0 && column <= scores.columns &&
                    pooled.columns <= (scores.columns - column) / cell,
                "the run must fit the columns, in whole cells");
    }
    HWY_DYNAMIC_DISPATCH(pool_rows)(scores, run, first_row, pooled);
}

std::vector<hop_peak> hop_peaks(matrix_view<const std::uint8_t> scores, const hop_offsets& hops,
                                std::size_t first_row, std::size_t end_row, std::size_t columns,
                                peak_limits limits)
{
    require(!hops.rows.empty() && hops.columns.size() == hops.rows.size(),
            "a hop pattern has a row and a column for each of its bursts");
    require(first_row >= hop_search_margin && scores.rows >= hop_search_margin,
            "the first row lacks its margin");
    require(columns >= 2 && columns <= scores.columns &&
                *std::max_element(hops.columns.begin(), hops.columns.end()) <=
                    scores.columns - columns,
            "the hop pattern must fit the columns, with 2 or more to test");
    return HWY_DYNAMIC_DISPATCH(find_peaks)(scores, hops, first_row, end_row, columns, limits);
}

} // namespace gr::tsma
#endif
