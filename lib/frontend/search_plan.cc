// SPDX-License-Identifier: GPL-3.0-or-later
#include "search_plan.h"

#include <algorithm>

namespace gr::tsma
{

peak_limits search_plan::limits(double margin, bool is_pooled) const
{
    // The share of the threshold's height over noise by which a peak must stand out in time.
    constexpr double contrast = 0.85;
    // The share of the threshold that a peak must have without its best quarter of the bursts.
    constexpr double single_rest = 0.38;
    // For pooled sums: their mean in noise and their threshold, against those of single ones, and
    // their rest. A threshold of 1.08 already loses weak telegrams.
    constexpr double pooled_noise = 1.65;
    constexpr double pooled_threshold = 1.05;
    constexpr double pooled_rest = 0.62;

    const double least = margin * threshold * (is_pooled ? pooled_threshold : 1);
    const double noise = static_cast<double>(bursts()) * full_score /
                         static_cast<double>(format.pilot.size()) * (is_pooled ? pooled_noise : 1);
    const auto whole = [](double value) { return static_cast<int>(std::lround(value)); };
    return {whole(least), whole(contrast * (least - noise)),
            whole(least * (is_pooled ? pooled_rest : single_rest)), is_pooled};
}

bool search_plan::is_sidelobe(const peak& own, const std::vector<peak>& others) const
{
    constexpr double sidelobe_frequency = 1.25;
    // A strong telegram's own score, at least, over a sidelobe's, whatever the pilot. 00110011
    // loses strong telegrams at 0.9.
    constexpr double least_blunt_share = 0.7;
    return std::any_of(others.begin(), others.end(), [&](const peak& other) {
        const bool is_higher = other.score > own.score || (other.score == own.score && &other < &own);
        return other.pattern == own.pattern && std::abs(other.time - own.time) <= sidelobe_symbols &&
               std::abs(other.cfo - own.cfo) <= sidelobe_frequency &&
               (is_sharp ? is_higher : own.score < least_blunt_share * other.score);
    });
}

} // namespace gr::tsma
