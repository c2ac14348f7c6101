// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"
#include "hop_search.h"
#include "pilot_scorer.h"
#include "search_plan.h"
#include "spectrogram.h"

namespace gr::tsma
{

/// Searches a band's samples afresh for telegrams whose bursts overlap those at a given place.
class near_search
{
public:
    near_search(const band& source, const search_plan& plan);

    /// Appends the peaks on that pattern, with the threshold multiplied by `margin`.
    void find(std::size_t pattern, burst_places bursts, double margin, std::vector<peak>& peaks);

private:
    const band& d_band;
    const search_plan& d_plan;
    std::int64_t d_reach; // Symbols that are scored to either side of a burst's pilot.
    std::size_t d_rows;   // For each burst.
    filter_bank d_bank;
    pilot_scorer d_scorer;
    score_ring d_scores; // One burst after another.
    hop_search d_sums;
    std::vector<peak> d_found;
};

} // namespace gr::tsma
