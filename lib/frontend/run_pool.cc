// SPDX-License-Identifier: GPL-3.0-or-later
#include "run_pool.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frontend/run_pool.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using symbols = hn::ScalableTag<std::int16_t>;
constexpr std::size_t cell_columns = score_bins_per_spectrogram_bin;

/// They may begin at an odd byte.
HWY_INLINE auto load_pairs(const std::uint8_t* scores)
{
    const hn::RebindToUnsigned<symbols> pairs;
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(pairs, scores[0] | scores[1] << 8);
#else
    return hn::BitCast(pairs, hn::LoadU(hn::Repartition<std::uint8_t, symbols>(), scores));
#endif
}

/// The highest sum of each symbol times 8, plus its point. A lane holds both rows of a symbol.
template <std::size_t Bursts>
HWY_INLINE hn::Vec<symbols> highest_of(const std::array<const std::uint8_t*, Bursts>& bursts,
                                       std::size_t stride, std::size_t ahead)
{
    const hn::RebindToUnsigned<symbols> pairs;
    const symbols d;
    auto highest = hn::Zero(d);
    for (std::size_t column = 0; column < cell_columns; ++column) {
        auto sums = hn::Zero(pairs);
        for (const std::uint8_t* burst : bursts) {
            __builtin_prefetch(burst + column * stride + ahead);
            sums += load_pairs(burst + column * stride);
        }
        const auto first = hn::BitCast(d, hn::ShiftLeft<3>(sums & hn::Set(pairs, 0xff)));
        const auto second = hn::BitCast(d, hn::ShiftLeft<3>(hn::ShiftRight<8>(sums)));
        const auto point = static_cast<std::int16_t>(column);
        highest = hn::Max(
            highest, hn::Max(first | hn::Set(d, point), second | hn::Set(d, point | cell_columns)));
    }
    return highest;
}

template <std::size_t Bursts>
void pool_bursts(const score_ring& scores, const hop_list& run, hop from, std::uint8_t* sums,
                 std::uint8_t* points)
{
    constexpr std::size_t half = run_pool::block_symbols / 2;
    const symbols d;
    const hn::Rebind<std::uint8_t, symbols> bytes;
    const std::size_t length = scores.length();
    const std::size_t stride = scores.stride();
    std::array<const std::uint8_t*, Bursts> bursts{};
    std::array<std::size_t, Bursts> places{};
    std::size_t ahead = cell_columns * stride; // The next cell, if the ring has one.
    for (std::size_t burst = 0; burst < Bursts; ++burst) {
        const std::size_t column = from.column + run[burst].column;
        require(column + cell_columns <= scores.columns(), "the run must fit the columns");
        bursts[burst] = scores[column];
        places[burst] = scores.place_of(from.row + run[burst].row);
        ahead = column + 2 * cell_columns <= scores.columns() ? ahead : 0;
    }
    for (std::size_t symbol = 0; symbol < 2 * half; symbol += hn::Lanes(d)) {
        std::array<const std::uint8_t*, Bursts> rows{};
        for (std::size_t burst = 0; burst < rows.size(); ++burst) {
            rows[burst] = bursts[burst] + places[burst];
            places[burst] += rows_per_symbol * hn::Lanes(d);
            while (places[burst] >= length) {
                places[burst] -= length;
            }
        }
        const auto highest = highest_of(rows, stride, ahead);
        hn::StoreU(hn::DemoteTo(bytes, hn::ShiftRight<3>(highest)), bytes, sums + symbol);
        const auto point = highest & hn::Set(d, 7);
        if (symbol < half) {
            hn::StoreU(hn::DemoteTo(bytes, point), bytes, points + symbol);
        } else {
            std::uint8_t* both = points + symbol - half;
            hn::StoreU(hn::LoadU(bytes, both) | hn::DemoteTo(bytes, hn::ShiftLeft<4>(point)), bytes,
                       both);
        }
    }
}

/// Pools a block of the cell that begins at `from`.
void pool_cell(const score_ring& scores, const hop_list& run, hop from, std::uint8_t* sums,
               std::uint8_t* points)
{
    (run.size() == 1 ? pool_bursts<1> : pool_bursts<run_pool::max_bursts>)(scores, run, from, sums,
                                                                           points);
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(pool_cell);

/// By the point of a run's highest sum: the share of that sum which is expected at each point.
constexpr auto agreement = [] {
    // By how many columns a point lies away, and if it lies in the other row. They were fitted to
    // weak telegrams in noise.
    constexpr std::array by_columns{1.0F, 0.6F, 0.5F, 0.5F};
    constexpr float by_row = 0.75F;
    constexpr std::size_t columns = by_columns.size();
    std::array<std::array<float, run_pool::cell_points>, run_pool::cell_points> shares{};
    for (std::size_t own = 0; own < shares.size(); ++own) {
        for (std::size_t point = 0; point < shares.size(); ++point) {
            const std::size_t apart =
                std::max(own % columns, point % columns) - std::min(own % columns, point % columns);
            shares[own][point] =
                by_columns[apart] * (point / columns == own / columns ? 1 : by_row);
        }
    }
    return shares;
}();

run_pool::run_pool(hop_list run, std::size_t cells, std::size_t symbols)
    : d_run(std::move(run)), d_sums(cells, symbols), d_points(cells, symbols / 2)
{
    require(d_run.size() == 1 || d_run.size() == max_bursts, "a run has 1 burst or 3");
}

void run_pool::pool(const score_ring& scores, std::int64_t first_row, std::int64_t first_symbol,
                    index_range cells)
{
    const std::size_t place = d_sums.place_of(first_symbol);
    for (std::size_t cell = cells.first; cell < cells.end; ++cell) {
        // The next cell's place was last touched a telegram's length ago.
        const std::size_t next = std::min(cell + 1, d_sums.columns() - 1);
        prefetch(d_sums[next] + place, block_symbols);
        prefetch(d_points[next] + place / 2, block_symbols / 2);
        HWY_DYNAMIC_DISPATCH(pool_cell)
        (scores, d_run, {first_row, cell * score_bins_per_spectrogram_bin}, d_sums[cell] + place,
         d_points[cell] + place / 2);
    }
    d_sums.close_seam(first_symbol, cells);
}

float run_pool::agreed_sum(const hop_list& hops, std::int64_t symbol, std::size_t cell) const
{
    constexpr std::size_t half = block_symbols / 2;
    const auto length = static_cast<std::int64_t>(d_sums.length());
    const auto last = static_cast<std::int64_t>(d_sums.place_of(symbol));
    std::array<float, cell_points> sums{};
    for (const hop& each : hops) {
        const std::size_t place = last + each.row + (last + each.row < 0 ? length : 0);
        const float highest = d_sums[cell + each.column][place];
        const int both = d_points[cell + each.column][place / block_symbols * half + place % half];
        const auto& shares = agreement[both >> (place / half % 2 * 4) & 7];
        for (std::size_t point = 0; point < cell_points; ++point) {
            sums[point] += highest * shares[point];
        }
    }
    return *std::max_element(sums.begin(), sums.end());
}

} // namespace gr::tsma
#endif
