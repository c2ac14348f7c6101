// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"

namespace gr::tsma
{

/// Stretches of the matched filter's outputs, which are held back until the search has passed them.
class idle_tap
{
public:
    static constexpr std::size_t stretch_symbols = 64; ///< About the length of a detector's window.

    /// It holds them for `delay` symbols. `channels` is the number of taps that feed one trainer.
    idle_tap(const band& source, std::size_t burst_symbols, std::int64_t delay,
             std::size_t channels);

    /// Chooses the stretches of the step from the time `start` on, among its first `symbols`.
    void begin(std::int64_t start, std::size_t symbols);
    /// Takes the spectrogram's row for one symbol of that step. Threads may share the symbols.
    void take(std::size_t symbol, const sample* row);
    /// Keeps those that the band's floor allows.
    void finish();

    /// Drops the stretches that a burst touches.
    void exclude(double start, double frequency);

    /// Calls use(frequency, samples) for each stretch that is due at the time `now`, and drops it.
    template <typename Use>
    void release(double now, Use use)
    {
        for (; d_released < d_begun; ++d_released) {
            const held_step& step = d_steps[d_released % d_steps.size()];
            if (static_cast<double>(step.start + step_symbols - stretch_length + d_delay) >= now) {
                return;
            }
            for (const stretch& each : step.stretches) {
                if (each.is_idle) {
                    use(frequency_of(each.column), each.samples.data());
                }
            }
        }
    }

private:
    static constexpr std::int64_t stretch_length = stretch_symbols;
    static constexpr std::size_t slots = step_symbols / stretch_symbols;

    struct stretch {
        std::int64_t start;
        std::size_t column;
        bool is_idle;
        std::array<sample, stretch_symbols> samples;
    };

    struct held_step {
        std::int64_t start = 0;
        std::vector<stretch> stretches; // In the order of time.
    };

    double frequency_of(std::size_t column) const;
    held_step& newest() { return d_steps[(d_begun - 1) % d_steps.size()]; }

    const band& d_band;
    std::size_t d_burst_symbols;
    std::int64_t d_delay;
    std::size_t d_carriers;
    std::size_t d_channels;
    std::vector<held_step> d_steps;                     // A ring.
    std::array<std::size_t, slots + 1> d_slot_starts{}; // Among the newest step's stretches.
    std::size_t d_begun = 0;
    std::size_t d_released = 0;
};

} // namespace gr::tsma
