// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise_floor.h"

#include <gnuradio/tsma/cancellation.h>

namespace gr::tsma
{

/// One channel's recent samples, and their noise floor.
///
/// Times are in symbols from the first sample, and frequencies in symbol rates from the centre.
class band
{
public:
    /// Symbols at the end for which the matched filter still lacks samples.
    static constexpr std::int64_t filter_tail = 2;
    /// Symbols before a burst's start that its subtraction may touch.
    static constexpr std::int64_t burst_margin = 3;
    /// So many symbols can be read in one piece: more than a step, and than the longest window.
    static constexpr std::int64_t seam = 512;

    /// It keeps the last `history` symbols; before the first sample, at `start`, lies silence. Its
    /// spectrogram spans -reach to reach, and `inner` are the carriers of its noise floor.
    band(std::size_t samples_per_symbol, std::size_t reach, index_range inner, std::size_t history,
         std::int64_t start);

    std::size_t samples_per_symbol() const { return d_per_symbol; }
    std::size_t step_samples() const { return d_per_symbol * step_symbols; }
    std::size_t reach() const { return d_reach; }
    std::size_t columns() const;                            ///< Of the spectrogram.
    std::int64_t start() const { return d_end - d_period; } ///< The time of the oldest sample.
    std::int64_t end() const { return d_end; }              ///< The time after the last.

    /// The samples from that time on, to the nearest one.
    sample* from(double time) const;
    /// The oldest step, which the caller overwrites with the newest before `append`.
    sample* oldest_step() const { return from(static_cast<double>(start())); }
    void append();

    /// `length` outputs of the matched filter for a burst, raised so that their noise is level.
    void symbols(double start, double frequency, sample* outputs, std::size_t length) const;
    /// Fits a burst and subtracts it, if its samples are held.
    void subtract(known_burst& burst);

    /// The noise floor at the last step, and never zero.
    double noise_variance() const;

    noise_floor floor;

private:
    std::size_t ring_samples() const { return (d_period + seam) * d_per_symbol; }
    void copy_seam(index_range symbols, bool is_to_end);

    std::size_t d_per_symbol;
    std::size_t d_reach;
    std::int64_t d_period;
    std::int64_t d_end;
    zeros<sample> d_ring;       // Its first `seam` symbols are kept again after its end.
    std::vector<float> d_peaks; // Of each step: the largest energy among a few of its samples.
    float d_peak = 0;
};

} // namespace gr::tsma
