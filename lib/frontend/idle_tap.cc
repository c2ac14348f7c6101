// SPDX-License-Identifier: GPL-3.0-or-later
#include "idle_tap.h"

#include <gnuradio/tsma/search.h>

namespace gr::tsma
{
namespace
{

// A carrier every half symbol rate: a narrow interferer cannot hide between two.
constexpr std::size_t carrier_columns = spectrogram_bins_per_symbol_rate / 2;
// Enough to train on, and a bound on the trainer's work in wide bands.
constexpr std::size_t stretches_per_step = 104;
constexpr double burst_reach = 2;   // Symbol rates from a burst's carrier that are not idle.
constexpr double guard_symbols = 2; // To either side of a burst.
constexpr double least_share = 0.4; // Of the floor. A stretch of noise never averages less.

} // namespace

idle_tap::idle_tap(const band& source, std::size_t burst_symbols, std::int64_t delay,
                   std::size_t channels)
    : d_band(source), d_burst_symbols(burst_symbols), d_delay(delay),
      d_carriers(source.columns() / carrier_columns + 1), d_channels(channels),
      d_steps(delay / step_symbols + 3)
{
    require(channels > 0 && delay >= 0, "an idle tap needs a channel and a delay");
    for (held_step& step : d_steps) {
        step.stretches.reserve(stretches_per_step / channels + slots);
    }
}

void idle_tap::begin(std::int64_t start, std::size_t symbols)
{
    ++d_begun;
    d_released = std::max(d_released + d_steps.size(), d_begun) - d_steps.size();
    held_step& step = newest();
    step.start = start;
    step.stretches.clear();
    const std::size_t whole = symbols / stretch_symbols;
    const std::size_t stride =
        (d_channels * whole * d_carriers + stretches_per_step - 1) / stretches_per_step;
    for (std::size_t slot = 0; slot < slots; ++slot) {
        // Only every stride-th carrier is kept, and the choice moves on with each stretch.
        const std::int64_t first = start + static_cast<std::int64_t>(slot) * stretch_length;
        for (std::size_t carrier = wrapped(-(first + band::filter_tail) / stretch_length,
                                           std::max<std::size_t>(stride, 1));
             slot < whole && carrier < d_carriers; carrier += stride) {
            step.stretches.push_back({first, carrier * carrier_columns, false, {}});
        }
        d_slot_starts[slot + 1] = step.stretches.size();
    }
}

void idle_tap::take(std::size_t symbol, const sample* row)
{
    std::vector<stretch>& stretches = newest().stretches;
    const std::size_t slot = symbol / stretch_symbols;
    for (std::size_t index = d_slot_starts[slot]; index < d_slot_starts[slot + 1]; ++index) {
        stretches[index].samples[symbol % stretch_symbols] = row[stretches[index].column];
    }
}

void idle_tap::finish()
{
    static constexpr std::array<sample, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    const noise_floor& floor = d_band.floor;
    const auto scale = static_cast<float>(1 / std::sqrt(floor.lasting_gain()));
    held_step& step = newest();
    for (std::size_t slot = 0; slot < slots; ++slot) {
        const std::int64_t start = step.start + static_cast<std::int64_t>(slot) * stretch_length;
        if (floor.has_gap(start, stretch_symbols)) {
            continue;
        }
        for (std::size_t index = d_slot_starts[slot]; index < d_slot_starts[slot + 1]; ++index) {
            auto& [first, column, is_idle, samples] = step.stretches[index];
            floor.level(static_cast<double>(first), frequency_of(column), samples.data(),
                        samples.size());
            // As the matched filter does, take out the carrier and MSK's quarter cycle a symbol.
            const std::size_t quarters = 5 - column % quarter_turns.size();
            float energy = 0;
            for (std::size_t symbol = 0; symbol < samples.size(); ++symbol) {
                energy += std::norm(samples[symbol]);
                samples[symbol] =
                    scale * times(samples[symbol], quarter_turns[symbol * quarters % 4]);
            }
            // What is still far below the floor lies in the stop band of a filter.
            is_idle = energy > least_share * floor.latest() * stretch_symbols;
        }
    }
}

void idle_tap::exclude(double start, double frequency)
{
    const double earliest = start - stretch_length - guard_symbols - 1;
    const double latest = start + static_cast<double>(d_burst_symbols) + guard_symbols;
    for (held_step& step : d_steps) {
        const auto first = static_cast<double>(step.start);
        if (first >= latest || first + step_symbols <= earliest) {
            continue;
        }
        for (stretch& each : step.stretches) {
            const auto time = static_cast<double>(each.start);
            if (earliest < time && time < latest &&
                std::abs(frequency_of(each.column) - frequency) < burst_reach) {
                each.is_idle = false;
            }
        }
    }
}

double idle_tap::frequency_of(std::size_t column) const
{
    return static_cast<double>(column) / spectrogram_bins_per_symbol_rate -
           static_cast<double>(d_band.reach());
}

} // namespace gr::tsma
