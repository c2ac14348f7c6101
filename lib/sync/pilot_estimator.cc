// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_estimator.h"

#include "line_fit.h"

#include <algorithm>
#include <numeric>

namespace gr::tsma
{
namespace
{

// A symbol counts as hit beyond this many times the 33rd percentile of its pilot's energies.
constexpr float hit_energy = 3;
// The search's grid within a cell, and one step beyond it to either side, in symbol rates.
constexpr std::array cell_delays{0.0, 0.5};
constexpr even_grid cell_shifts{2.5 / 16, 6};

} // namespace

pilot_estimator::pilot_estimator(const band& source, burst_format format)
    : d_band(source), d_format(std::move(format)), d_length(d_format.pilot.size()),
      d_cell_turns(cell_shifts.count), d_tabled_turns(tabled_cfos.count)
{
    require(d_length >= 2 && d_length <= max_symbols &&
                d_format.pilot.end <= d_format.training.size(),
            "a pilot has 2 to 24 of a burst's symbols");
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        const auto time = static_cast<double>(symbol);
        for (std::size_t shift = 0; shift < cell_shifts.count; ++shift) {
            d_cell_turns[shift][symbol] = phasor_of(-time * cell_shifts[shift]);
        }
        for (std::size_t cfo = 0; cfo < tabled_cfos.count; ++cfo) {
            d_tabled_turns[cfo][symbol] = std::polar(1.0, -time * tabled_cfos[cfo]);
        }
    }
}

pilot_estimator::point pilot_estimator::locate(burst_places bursts) const
{
    // Both delays of a burst are read at once, while its samples are in the cache.
    std::array<std::array<double, cell_shifts.count>, cell_delays.size()> fits{};
    for (std::size_t burst = 0; burst < bursts.count; ++burst) {
        for (std::size_t delay = 0; delay < fits.size(); ++delay) {
            const weighted_pilot pilot =
                read(bursts.starts[burst] + cell_delays[delay], bursts.frequencies[burst]);
            for (std::size_t shift = 0; shift < cell_shifts.count; ++shift) {
                fits[delay][shift] +=
                    std::norm(correlation(pilot, d_cell_turns[shift])) / (pilot.energy + tiny);
            }
        }
    }
    point best{0, 0, -1};
    for (std::size_t delay = 0; delay < fits.size(); ++delay) {
        for (std::size_t shift = 0; shift < cell_shifts.count; ++shift) {
            if (const double fit = fits[delay][shift] / static_cast<double>(bursts.count);
                fit > best.fit) {
                best = {cell_delays[delay], cell_shifts[shift], fit};
            }
        }
    }
    return best;
}

void pilot_estimator::align(burst_places bursts, double timing_spread, double cfo_spread) const
{
    // The first CFO serves only to find the time.
    std::vector<double> tuned(bursts.frequencies, bursts.frequencies + bursts.count);
    estimate_cfo({bursts.starts, tuned.data(), bursts.count}, cfo_spread);
    estimate_timing({bursts.starts, tuned.data(), bursts.count}, timing_spread);
    estimate_cfo(bursts, cfo_spread);
}

pilot_estimator::measurement pilot_estimator::measure(double start, double frequency) const
{
    const weighted_pilot pilot = read(start, frequency);
    const sample gain = std::reduce(pilot.samples.begin(), pilot.samples.end());
    const auto length = static_cast<float>(d_length);
    const float variance = std::max((pilot.energy - std::norm(gain)) / (length - 1),
                                    static_cast<float>(d_band.noise_variance()) / length);
    // The matched filter counts its phase from where it begins.
    const sample lead(phasor_of((0.25 - frequency) * static_cast<double>(d_format.pilot.first)));
    return {times(gain, lead), variance, std::norm(gain) / (pilot.energy + tiny)};
}

/// The pilot's samples times their known signs.
pilot_estimator::symbols pilot_estimator::aligned(const sample* received) const
{
    symbols pilot{};
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        pilot[symbol] = received[symbol] * d_format.training[d_format.pilot.first + symbol];
    }
    return pilot;
}

/// They add up to 1, and are less for the symbols that are far louder than the others.
pilot_estimator::weights pilot_estimator::weights_of(const symbols& pilot) const
{
    weights result{};
    local_energies(pilot.data(), d_length, result.data());
    weights sorted = result;
    std::nth_element(sorted.data(), sorted.data() + d_length / 3, sorted.data() + d_length);
    const float quiet = sorted[d_length / 3] + tiny;
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        result[symbol] = quiet / std::max(result[symbol] - (hit_energy - 1) * quiet, quiet);
    }
    const float total = std::reduce(result.begin(), result.end());
    for (float& weight : result) {
        weight /= total;
    }
    return result;
}

pilot_estimator::weighted_pilot pilot_estimator::weighted(const symbols& pilot,
                                                          const weights& each) const
{
    weighted_pilot result{};
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        result.samples[symbol] = each[symbol] * pilot[symbol];
        result.energy += each[symbol] * std::norm(pilot[symbol]);
    }
    return result;
}

pilot_estimator::weighted_pilot pilot_estimator::read(double start, double frequency) const
{
    symbols pilot{};
    d_band.symbols(start + static_cast<double>(d_format.pilot.first), frequency, pilot.data(),
                   d_length);
    pilot = aligned(pilot.data());
    return weighted(pilot, weights_of(pilot));
}

sample pilot_estimator::correlation(const weighted_pilot& pilot, const symbols& turns) const
{
    sample sum;
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        sum += times(pilot.samples[symbol], turns[symbol]);
    }
    return sum;
}

void pilot_estimator::estimate_cfo(burst_places bursts, double spread) const
{
    std::vector<double> fits;
    for (std::size_t burst = 0; burst < bursts.count; ++burst) {
        const weighted_pilot pilot = read(bursts.starts[burst], bursts.frequencies[burst]);
        for (const symbols& turns : d_tabled_turns) {
            const double fit = std::norm(correlation(pilot, turns)) / (pilot.energy + tiny);
            fits.push_back(static_cast<double>(d_length) * fit);
        }
    }
    fit_frequencies(fits, spread, bursts);
}

void pilot_estimator::estimate_timing(burst_places bursts, double spread) const
{
    std::vector<sample> delayed(tabled_delays.count * d_length);
    std::vector<double> fits;
    for (std::size_t burst = 0; burst < bursts.count; ++burst) {
        std::array<symbols, tabled_delays.count> shifted{};
        read_delayed(d_band, bursts.starts[burst] + static_cast<double>(d_format.pilot.first),
                     bursts.frequencies[burst], {delayed.data(), shifted.size(), d_length});
        for (std::size_t delay = 0; delay < shifted.size(); ++delay) {
            shifted[delay] = aligned(&delayed[delay * d_length]);
        }
        // The same weights and energy for every delay keep their fits comparable.
        const weights each = weights_of(shifted[shifted.size() / 2]);
        std::array<double, tabled_delays.count> powers{};
        float energy = 0;
        for (std::size_t delay = 0; delay < shifted.size(); ++delay) {
            const weighted_pilot pilot = weighted(shifted[delay], each);
            powers[delay] = std::norm(std::reduce(pilot.samples.begin(), pilot.samples.end()));
            energy = std::max(energy, pilot.energy);
        }
        for (const double power : powers) {
            fits.push_back(static_cast<double>(d_length) * power / (energy + tiny));
        }
    }
    fit_starts(fits, spread, bursts);
}

} // namespace gr::tsma
