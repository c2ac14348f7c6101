// SPDX-License-Identifier: GPL-3.0-or-later
#include "search_plan.h"

#include <algorithm>

namespace gr::tsma
{

peak_limits search_plan::limits(double margin, std::size_t run_bursts) const
{
    struct factors {
        double noise;     ///< The mean sum in noise, against that of single scores.
        double threshold; ///< Against that of single scores.
        double rest;      ///< The share of the threshold that is needed without the best quarter.
    };
    // The thresholds of pooled sums lose 2 of 100 telegrams at -3.5 dB, and higher ones more.
    constexpr factors unpooled{1, 1, 0.38};
    constexpr factors pooled_bursts{2.43, 1.23, 0.55};
    constexpr factors pooled_runs{1.65, 1.05, 0.62};
    // The share of the threshold's height over noise by which a peak must stand out in time.
    constexpr double contrast = 0.85;

    const factors own = run_bursts == 0 ? unpooled : run_bursts == 1 ? pooled_bursts : pooled_runs;
    const double least = margin * threshold * own.threshold;
    const double noise = own.noise * full_score * static_cast<double>(bursts()) /
                         static_cast<double>(format.pilot.size());
    const auto whole = [](double value) { return static_cast<int>(std::lround(value)); };
    return {whole(least), whole(contrast * (least - noise)), whole(least * own.rest),
            run_bursts > 0};
}

bool search_plan::is_sidelobe(const peak& own, const std::vector<peak>& others) const
{
    constexpr double sidelobe_frequency = 1.25;
    // A strong telegram's own score, at least, over a sidelobe's, whatever the pilot. 00110011
    // loses strong telegrams at 0.9.
    constexpr double least_blunt_share = 0.7;
    return std::any_of(others.begin(), others.end(), [&](const peak& other) {
        const bool is_higher =
            other.score > own.score || (other.score == own.score && &other < &own);
        return other.pattern == own.pattern &&
               std::abs(other.time - own.time) <= sidelobe_symbols &&
               std::abs(other.cfo - own.cfo) <= sidelobe_frequency &&
               (is_sharp ? is_higher : own.score < least_blunt_share * other.score);
    });
}

} // namespace gr::tsma
