// SPDX-License-Identifier: GPL-3.0-or-later
#include "msk_burst.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "msk_burst.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

void render_samples(phase_knots knots, const double* times, const double* carrier, sample* samples,
                    std::size_t count)
{
    constexpr std::size_t block = 128;
    const floats d;
    const auto last = static_cast<double>(knots.count - 1);
    const double per_symbol = last / knots.duration;
    std::array<float, block> angles{};
    std::array<sample, block> phasors;
    for (std::size_t first = 0; first < count; first += block) {
        const std::size_t size = std::min(block, count - first);
        for (std::size_t k = 0; k < size; ++k) {
            // In this order, the limits also catch a NaN.
            const double place = std::min(last, std::max(0.0, times[first + k] * per_symbol));
            const auto knot = static_cast<int>(std::min(place, last - 1));
            const double slope = knots.cycles[knot + 1] - knots.cycles[knot];
            const double cycles = knots.cycles[knot] + slope * (place - knot) + carrier[first + k];
            // Whole cycles are dropped before the precision is.
            angles[k] = static_cast<float>(2 * M_PI * (cycles - std::nearbyint(cycles)));
        }
        for (std::size_t k = 0; k < size; k += lanes) {
            const auto own = hn::LoadU(d, &angles[k]);
            hn::StoreInterleaved2(hn::Cos(d, own), hn::Sin(d, own), d,
                                  reinterpret_cast<float*>(&phasors[k]));
        }
        std::copy_n(phasors.begin(), size, samples + first);
    }
    for (std::size_t k = 0; k < count; ++k) {
        if (const double inside = std::min(times[k], knots.duration - times[k]); inside < 1) {
            samples[k] *=
                (1 - std::cos(float{M_PI} * static_cast<float>(std::max(inside, 0.0)))) / 2;
        }
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(render_samples);

void render_burst(phase_knots knots, const double* times, const double* carrier, sample* samples,
                  std::size_t count)
{
    require(knots.count >= 2 && knots.duration > 0, "a burst needs two knots, and a duration");
    HWY_DYNAMIC_DISPATCH(render_samples)(knots, times, carrier, samples, count);
}

} // namespace gr::tsma
#endif
