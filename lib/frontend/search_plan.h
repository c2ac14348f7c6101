// SPDX-License-Identifier: GPL-3.0-or-later
// What the stages of the search share. Times are in symbols and frequencies in symbol rates.
#pragma once

#include "sync/bursts.h"

#include <gnuradio/tsma/search.h>

namespace gr::tsma
{

/// Columns of scores for each symbol rate.
constexpr double score_bins = spectrogram_bins_per_symbol_rate * score_bins_per_spectrogram_bin;
/// A peak this close in time to a higher one, and close in frequency, is a sidelobe of the pilot.
constexpr std::int64_t sidelobe_symbols = 3;
/// A telegram this close in frequency to another on the same pattern, and within a burst's length
/// in time, is hit in every burst.
constexpr std::size_t overlap_frequency = 3;

/// Where a telegram may be.
struct peak {
    double time; ///< Of its first burst.
    double cfo;
    std::size_t pattern;
    double score; ///< The mean over the bursts, from 0 to 1.
};

/// The profile's numbers, for one band.
struct search_plan {
    burst_format format;
    bool is_sharp; ///< Whether the pilot's sidelobes are always lower than its peak.
    std::vector<std::vector<std::int64_t>> starts; ///< (patterns, bursts), from the first burst.
    std::vector<std::vector<double>> carriers;     ///< (patterns, bursts)
    /// Telegrams are found once their last burst began so long before the band's end.
    std::int64_t lag;
    /// CFOs are tried in columns of scores, of which this one is the first above 0. It lies in the
    /// middle of a cell.
    std::size_t zero_column;
    index_range widest; ///< The columns that may be tried, in whole cells.
    int threshold;      ///< For the sum of the bursts' scores.

    std::size_t bursts() const { return starts[0].size(); }
    std::int64_t burst_symbols() const { return static_cast<std::int64_t>(format.training.size()); }
    std::vector<float> pilot() const
    {
        return {&format.training[format.pilot.first], &format.training[format.pilot.end]};
    }
    double mean_score(int sum) const { return sum / (static_cast<double>(bursts()) * full_score); }
    double cfo_of(double column) const
    {
        return (column + 0.5 - static_cast<double>(zero_column)) / score_bins;
    }

    /// What a peak must reach, with the threshold multiplied by `margin`, if the scores are
    /// pooled in runs of so many bursts: 1 or 3, or 0 for none.
    peak_limits limits(double margin, std::size_t run_bursts) const;
    /// Whether one of the `others` makes it a sidelobe. It is among them itself.
    bool is_sidelobe(const peak& own, const std::vector<peak>& others) const;
};

} // namespace gr::tsma
