// SPDX-License-Identifier: GPL-3.0-or-later
#include "hop_search.h"

#include <array>
#include <numeric>
#include <string_view>
#include <tuple>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frontend/hop_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Bounds the sums of one column, by the halves of their pairs of terms.
///
/// offsets: (patterns, chunks * terms), from `scores`. The column `ahead` bytes on comes next, and
/// is fetched unless that is 0.
template <std::size_t ChunkRows>
void scan_chunks(hop_search& search, const std::uint8_t* scores, std::size_t column,
                 matrix_view<const std::size_t> offsets, std::size_t terms, std::size_t ahead,
                 std::size_t threshold)
{
    using bytes = hn::ScalableTag<std::uint8_t>;
    constexpr std::size_t lanes = hn::MaxLanes(bytes());
    constexpr std::size_t chunk_rows = ChunkRows;
    const bytes d;
    // Each pair's half loses so much that the threshold's half fits a byte.
    const std::size_t pairs = terms / 2;
    const std::size_t half = std::min(threshold / 2, 255 * pairs);
    const auto base =
        static_cast<std::uint8_t>((std::max<std::size_t>(half, 255) - 255 + pairs - 1) / pairs);
    const auto least = static_cast<std::uint8_t>(half - std::min(half, base * pairs));
    for (std::size_t pattern = 0; pattern < offsets.rows; ++pattern) {
        for (std::size_t first = 0, row = 0; first < offsets.columns;
             first += terms, row += chunk_rows) {
            std::array<hn::Vec<bytes>, chunk_rows / lanes> halves{};
            halves.fill(hn::Zero(d));
            for (std::size_t term = first; term < first + terms; term += 2) {
                const std::uint8_t* one = scores + offsets[pattern][term];
                const std::uint8_t* other = scores + offsets[pattern][term + 1];
                // The bursts are more streams than the CPU follows by itself. A chunk is not
                // aligned, and so reaches into one more line.
                for (std::size_t line = 0; ahead != 0 && line <= chunk_rows; line += 64) {
                    __builtin_prefetch(one + ahead + line);
                    __builtin_prefetch(other + ahead + line);
                }
                for (std::size_t k = 0; k < halves.size(); ++k) {
                    const auto mean = hn::AverageRound(hn::LoadU(d, one + k * lanes),
                                                       hn::LoadU(d, other + k * lanes));
                    halves[k] =
                        hn::SaturatedAdd(halves[k], hn::SaturatedSub(mean, hn::Set(d, base)));
                }
            }
            auto highest = hn::Zero(d);
            for (const auto& each : halves) {
                highest = hn::Max(highest, each);
            }
            if (HWY_LIKELY(hn::AllTrue(d, hn::Lt(highest, hn::Set(d, least))))) {
                continue;
            }
            std::array<std::uint8_t, chunk_rows> is_high;
            for (std::size_t k = 0; k < halves.size(); ++k) {
                const auto is_low = hn::Lt(halves[k], hn::Set(d, least));
                hn::StoreU(hn::IfThenZeroElse(is_low, hn::Set(d, 1)), d, &is_high[k * lanes]);
            }
            const std::string_view flags(reinterpret_cast<const char*>(is_high.data()), chunk_rows);
            for (std::size_t k = flags.find(1); k < chunk_rows; k = flags.find(1, k + 1)) {
                search.examine(pattern, row + k, column);
            }
        }
    }
}

void scan_column(std::size_t chunk_rows, hop_search& search, const std::uint8_t* scores,
                 std::size_t column, matrix_view<const std::size_t> offsets, std::size_t terms,
                 std::size_t ahead, std::size_t threshold)
{
    (chunk_rows == long_chunk
         ? scan_chunks<long_chunk>
         : scan_chunks<short_chunk>)(search, scores, column, offsets, terms, ahead, threshold);
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(scan_column);

hop_search::hop_search(std::vector<hop_list> patterns, std::size_t max_rows)
    : d_patterns(std::move(patterns)), d_terms(d_patterns.empty() ? 0 : d_patterns[0].size())
{
    constexpr std::size_t usual_peaks = 1024;
    d_offsets.reserve(d_patterns.size() * (max_rows / long_chunk + 1) * (d_terms.size() + 1));
    d_places.reserve(d_patterns.size() * d_terms.size());
    d_peaks.reserve(usual_peaks);
}

const std::vector<pattern_peak>& hop_search::find(const score_ring& ring, std::int64_t first_row,
                                                  std::size_t rows, index_range columns,
                                                  const peak_limits& limits,
                                                  const point_test& is_plausible)
{
    d_ring = &ring;
    d_is_plausible = &is_plausible;
    d_first_row = first_row;
    d_rows = rows;
    d_columns = columns;
    d_limits = limits;
    d_offsets.clear();
    d_places.clear();
    d_peaks.clear();
    // In pairs: an odd last hop comes twice, which only raises the bound.
    const std::size_t terms = round_up(d_terms.size(), 2);
    const std::size_t chunk_rows = rows > short_chunk ? long_chunk : short_chunk;
    std::size_t spacing = 0;
    for (const hop_list& hops : d_patterns) {
        for (const hop& each : hops) {
            require(each.column + columns.end <= ring.columns(), "a hop must fit the columns");
            d_places.push_back(
                {each.column * ring.stride(),
                 ring.place_of(first_row + each.row - std::int64_t{hop_search_margin})});
            spacing = std::gcd(spacing, std::max(each.column, hops[0].column) -
                                            std::min(each.column, hops[0].column));
        }
        for (std::size_t row = 0; row < rows; row += chunk_rows) {
            for (std::size_t term = 0; term < terms; ++term) {
                const hop& each = hops[std::min(term, hops.size() - 1)];
                const std::int64_t own = first_row + each.row + static_cast<std::int64_t>(row);
                d_offsets.push_back(each.column * ring.stride() + ring.place_of(own));
            }
        }
    }
    if (d_offsets.empty()) {
        return d_peaks;
    }
    // Columns that lie as far apart as the carriers do read mostly the same scores.
    spacing = std::clamp<std::size_t>(spacing, 1, std::max<std::size_t>(columns.size(), 1));
    const matrix_view<const std::size_t> offsets{d_offsets.data(), d_patterns.size(),
                                                 d_offsets.size() / d_patterns.size()};
    const bool fits_cache = columns.size() * ring.stride() < (256U << 10U);
    for (std::size_t first = columns.first; first < columns.first + spacing; ++first) {
        for (std::size_t column = first; column < columns.end; column += spacing) {
            const std::size_t ahead =
                !fits_cache && column + spacing < columns.end ? spacing * ring.stride() : 0;
            HWY_DYNAMIC_DISPATCH(scan_column)
            (chunk_rows, *this, ring[column], column, offsets, terms, ahead,
             std::max(limits.threshold, 0));
        }
    }
    for (pattern_peak& peak : d_peaks) {
        peak.row += first_row;
    }
    std::sort(d_peaks.begin(), d_peaks.end(), [](const pattern_peak& a, const pattern_peak& b) {
        return std::tie(a.pattern, a.row, a.column) < std::tie(b.pattern, b.row, b.column);
    });
    return d_peaks;
}

void hop_search::examine(std::size_t pattern, std::size_t row, std::size_t column)
{
    if (row >= d_rows) {
        return;
    }
    pattern_peak peak{pattern, static_cast<std::int64_t>(row), column, 0};
    peak.sum = sum_at(pattern, peak.row, column);
    const point_test& is_plausible = *d_is_plausible;
    if (peak.sum >= d_limits.threshold &&
        (!is_plausible || is_plausible(pattern, d_first_row + peak.row, column)) &&
        rest_of_terms() >= d_limits.rest && is_highest(peak) &&
        peak.sum - background(peak) >= d_limits.contrast) {
        d_peaks.push_back(peak);
    }
}

/// `row` counts from the first that is tested. The sum's terms are left in d_terms.
int hop_search::sum_at(std::size_t pattern, std::int64_t row, std::size_t column)
{
    const std::size_t length = d_ring->length();
    const std::size_t first = row + hop_search_margin;
    const std::uint8_t* scores = (*d_ring)[column];
    const term_place* places = &d_places[pattern * d_terms.size()];
    int sum = 0;
    for (int& term : d_terms) {
        std::size_t place = first + places->row;
        while (HWY_UNLIKELY(place >= length)) { // A division for each hop would take far longer.
            place -= length;
        }
        sum += term = scores[places++->column_offset + place];
    }
    return sum;
}

int hop_search::rest_of_terms()
{
    // Bisection for the least term that is dropped. Counting has no branches, and sorting has.
    const auto dropped = static_cast<int>(d_terms.size() / 4);
    int limit = 0;
    for (int bit = 128; bit > 0; bit /= 2) {
        int count = 0;
        for (const int term : d_terms) {
            count += term >= limit + bit ? 1 : 0;
        }
        limit += count >= dropped ? bit : 0;
    }
    int rest = -dropped * limit;
    for (const int term : d_terms) {
        rest += std::min(term, limit);
    }
    return rest;
}

/// Of equal neighbours, the last one counts.
bool hop_search::is_highest(const pattern_peak& peak)
{
    // Those in the same column come first, since they are in the cache.
    for (const int place : {1, 7, 3, 5, 0, 2, 6, 8}) {
        const std::size_t column = peak.column + place % 3 - 1;
        if (column >= d_columns.first && column < d_columns.end &&
            sum_at(peak.pattern, peak.row + place / 3 - 1, column) >=
                peak.sum + (place < 4 ? 1 : 0)) {
            return false;
        }
    }
    return true;
}

int hop_search::background(const pattern_peak& peak)
{
    constexpr std::array<std::int64_t, 4> distances{7, 10, 13, hop_search_margin};
    int total = 0;
    for (const std::int64_t distance : distances) {
        const std::int64_t rows = d_limits.is_pooled ? (distance + 1) / 2 : distance;
        total += sum_at(peak.pattern, peak.row - rows, peak.column) +
                 sum_at(peak.pattern, peak.row + rows, peak.column);
    }
    return total / static_cast<int>(2 * distances.size());
}

} // namespace gr::tsma
#endif
