// SPDX-License-Identifier: GPL-3.0-or-later
#include "quantiles.h"

#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "quantiles.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

template <typename D>
HWY_INLINE void order_rows(D d, float* low, float* high, std::size_t columns)
{
    for (std::size_t next = 0; next < columns; next += hn::Lanes(d)) {
        // The last vector overlaps the one before it, so as not to run past the row.
        const std::size_t column = std::min(next, columns - hn::Lanes(d));
        const auto first = hn::LoadU(d, low + column);
        const auto second = hn::LoadU(d, high + column);
        hn::StoreU(hn::Min(first, second), d, low + column);
        hn::StoreU(hn::Max(first, second), d, high + column);
    }
}

/// Batcher's odd-even merge sort, for any number of rows.
template <typename D>
void merge_sort(D d, matrix_view<float> values)
{
    for (std::size_t sorted = 1; sorted < values.rows; sorted *= 2) {
        for (std::size_t gap = sorted; gap > 0; gap /= 2) {
            for (std::size_t first = gap % sorted; first + gap < values.rows; first += 2 * gap) {
                for (std::size_t row = first; row < std::min(first + gap, values.rows - gap);
                     ++row) {
                    if ((row ^ (row + gap)) < 2 * sorted) { // Both lie in the same merge.
                        order_rows(d, values[row], values[row + gap], values.columns);
                    }
                }
            }
        }
    }
}

void sort_columns(matrix_view<float> values)
{
    const hn::ScalableTag<float> wide;
    if (values.columns >= hn::Lanes(wide)) {
        merge_sort(wide, values);
    } else {
        merge_sort(hn::CappedTag<float, 1>(), values);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(sort_columns);

const float* column_quantiles(matrix_view<float> values, std::size_t parts)
{
    require(values.rows > 0 && parts > 1, "a quantile needs values, and 2 or more parts");
    HWY_DYNAMIC_DISPATCH(sort_columns)(values);
    return values[values.rows / parts];
}

double quiet_variance(std::vector<float>& energies, std::size_t columns, std::vector<float>& means)
{
    constexpr std::size_t tile_samples = 16; // Their mean energy in noise scatters by a quarter.
    constexpr std::size_t start_parts = 20;  // The search starts at the lowest 1/20 of the tiles.
    constexpr int iterations = 8;
    constexpr double quiet_energy = 1.5; // Times the floor: two standard deviations of a mean.
    constexpr double cut_bias = 1.04;    // Leaving out the louder tiles takes 4 % off pure noise.
    constexpr double bound_room = 1.15;  // For the scatter of the 10th percentile.

    require(columns > 0 && !energies.empty() && energies.size() % columns == 0,
            "the energies must fill whole rows");
    const std::size_t size = std::min(tile_samples, columns);
    means.clear();
    for (std::size_t row = 0; row < energies.size(); row += columns) {
        for (std::size_t first = row; first + size <= row + columns; first += size) {
            const float* tile = &energies[first];
            means.push_back(std::reduce(tile, tile + size) / static_cast<float>(size));
        }
    }
    double floor = quantile(means, start_parts);
    for (int iteration = 0; iteration < iterations; ++iteration) {
        double sum = 0;
        double count = 0;
        for (const float mean : means) {
            const double is_quiet = mean <= quiet_energy * floor ? 1 : 0;
            sum += is_quiet * mean;
            count += is_quiet;
        }
        floor = sum / count * cut_bias;
    }
    // In a crowded band no tile is quiet, but single samples are. Energies of noise are
    // exponential, with the 10th percentile at -ln(0.9) times the floor. Interference can only
    // raise it. Counting shows whether that percentile is needed at all.
    const double floor_per_tenth = bound_room / -std::log(0.9);
    const auto limit = static_cast<float>(floor / floor_per_tenth);
    const std::size_t below = std::count_if(energies.begin(), energies.end(),
                                            [limit](float energy) { return energy < limit; });
    return below > energies.size() / 10 ? floor_per_tenth * quantile(energies, 10) : floor;
}

} // namespace gr::tsma
#endif
