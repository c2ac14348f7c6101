// SPDX-License-Identifier: GPL-3.0-or-later
#include "run_pool.h"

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

/// The highest sum of each symbol times 8, plus its point. A lane holds both rows of a symbol.
HWY_INLINE hn::Vec<symbols> highest_of(const std::array<const std::uint8_t*, 3>& bursts,
                                       std::size_t stride, std::size_t ahead)
{
    const hn::RebindToUnsigned<symbols> pairs;
    const symbols d;
    auto highest = hn::Zero(d);
    for (std::size_t column = 0; column < cell_columns; ++column) {
        auto sums = hn::Zero(pairs);
        for (const std::uint8_t* burst : bursts) {
            std::array<std::uint16_t, hn::MaxLanes(symbols())> rows; // They may lie at odd bytes.
            hwy::CopyBytes<sizeof(rows)>(burst + column * stride, rows.data());
            __builtin_prefetch(burst + column * stride + ahead);
            sums += hn::LoadU(pairs, rows.data());
        }
        const auto first = hn::BitCast(d, hn::ShiftLeft<3>(sums & hn::Set(pairs, 0xff)));
        const auto second = hn::BitCast(d, hn::ShiftLeft<3>(hn::ShiftRight<8>(sums)));
        const auto point = static_cast<std::int16_t>(column);
        highest = hn::Max(highest, hn::Max(first | hn::Set(d, point),
                                           second | hn::Set(d, point | cell_columns)));
    }
    return highest;
}

/// Pools a block of one cell. `bursts` are its first columns, and `places` their first rows.
void pool_cell(const score_ring& scores, const std::array<const std::uint8_t*, 3>& bursts,
               std::array<std::size_t, 3> places, std::size_t ahead, std::uint8_t* sums,
               std::uint8_t* points)
{
    constexpr std::size_t half = run_pool::block_symbols / 2;
    const symbols d;
    const hn::Rebind<std::uint8_t, symbols> bytes;
    const std::size_t length = scores.length();
    const std::size_t stride = scores.stride();
    for (std::size_t symbol = 0; symbol < 2 * half; symbol += hn::Lanes(d)) {
        std::array<const std::uint8_t*, 3> rows{};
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
            hn::StoreU(hn::LoadU(bytes, both) | hn::DemoteTo(bytes, hn::ShiftLeft<4>(point)), bytes, both);
        }
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(pool_cell);

run_pool::run_pool(const hop_run& run, std::size_t cells, std::size_t symbols)
    : d_run(run), d_sums(cells, symbols), d_points(cells, symbols / 2)
{
}

void run_pool::pool(const score_ring& scores, std::int64_t first_row, std::int64_t first_symbol,
                    index_range cells)
{
    constexpr std::size_t cell_columns = score_bins_per_spectrogram_bin;
    std::array<std::size_t, 3> places{};
    for (std::size_t burst = 0; burst < d_run.size(); ++burst) {
        require(d_run[burst].column + cells.end * cell_columns <= scores.columns() &&
                    cells.end <= d_sums.columns(),
                "the run must fit the columns");
        places[burst] = scores.place_of(first_row + d_run[burst].row);
    }
    const std::size_t place = d_sums.place_of(first_symbol);
    for (std::size_t cell = cells.first; cell < cells.end; ++cell) {
        std::array<const std::uint8_t*, 3> bursts{};
        for (std::size_t burst = 0; burst < d_run.size(); ++burst) {
            bursts[burst] = scores[cell * cell_columns + d_run[burst].column];
        }
        const std::size_t ahead = cell + 1 < cells.end ? cell_columns * scores.stride() : 0;
        HWY_DYNAMIC_DISPATCH(pool_cell)
        (scores, bursts, places, ahead, d_sums[cell] + place, d_points[cell] + place / 2);
    }
    d_sums.close_seam(first_symbol, cells);
}

float run_pool::agreed_sum(const hop_list& hops, std::int64_t symbol, std::size_t cell) const
{
    // The share of a run's highest sum that is expected at another point: by how many columns that
    // lies away, and if it lies in the other row. They were fitted to weak telegrams in noise.
    constexpr std::array by_columns{1.0F, 0.6F, 0.5F, 0.5F};
    constexpr float by_row = 0.75F;
    constexpr int columns = score_bins_per_spectrogram_bin;
    constexpr std::size_t half = block_symbols / 2;
    std::array<float, cell_points> sums{};
    for (const hop& each : hops) {
        const std::size_t place = d_sums.place_of(symbol + each.row);
        const float highest = d_sums[cell + each.column][place];
        const int both = d_points[cell + each.column][place / block_symbols * half + place % half];
        const int own = place % block_symbols < half ? both % 16 : both / 16;
        for (int point = 0; point < int{cell_points}; ++point) {
            sums[point] += highest * by_columns[std::abs(point % columns - own % columns)] *
                           (point / columns == own / columns ? 1 : by_row);
        }
    }
    return *std::max_element(sums.begin(), sums.end());
}

} // namespace gr::tsma
#endif
