// SPDX-License-Identifier: GPL-3.0-or-later
#include "band.h"

#include "lanes.h"

#include <gnuradio/tsma/search.h>
#include <gnuradio/tsma/synchronization.h>

namespace gr::tsma
{

band::band(std::size_t samples_per_symbol, std::size_t reach, index_range inner,
           std::size_t history, std::int64_t start)
    : floor(reach, inner, round_up(history, step_symbols)), d_per_symbol(samples_per_symbol),
      d_reach(reach), d_period(static_cast<std::int64_t>(round_up(history, step_symbols))),
      d_end(start), d_ring(ring_samples()), d_peaks(d_period / step_symbols)
{
    require(samples_per_symbol % 8 == 0 && samples_per_symbol <= 4096 &&
                2 * reach < samples_per_symbol,
            "samples_per_symbol must be a multiple of 8, up to 4096, that holds the reach");
    require(d_period >= seam && start % step_symbols == 0,
            "a band keeps 2 steps or more, and starts with a step");
}

std::size_t band::columns() const
{
    return 2 * d_reach * spectrogram_bins_per_symbol_rate + 1;
}

sample* band::from(double time) const
{
    const std::int64_t index = std::llround(time * static_cast<double>(d_per_symbol));
    return d_ring.data() + wrapped(index, d_period * d_per_symbol);
}

void band::append()
{
    const std::size_t first = wrapped(d_end, d_period);
    const sample* samples = oldest_step();
    float& peak = d_peaks[first / step_symbols] = 0;
    for (std::size_t at = 0; at < step_samples(); at += 16 * d_per_symbol + 1) {
        peak = std::max(peak, std::norm(samples[at]));
    }
    d_peak = *std::max_element(d_peaks.begin(), d_peaks.end());
    copy_seam({first, first + step_symbols}, true);
    d_end += step_symbols;
}

void band::symbols(double start, double frequency, sample* outputs, std::size_t length) const
{
    require(std::abs(start) < 1e15 && length + filter_tail < seam, "a window must fit the band");
    const auto per_symbol = static_cast<double>(d_per_symbol);
    const auto period = static_cast<double>(d_period);
    const double place = (start - period * std::floor(start / period)) * per_symbol;
    const double cycles = frequency / per_symbol;
    matched_filter(d_ring.data(), ring_samples(), d_per_symbol, &place, &cycles,
                   {outputs, 1, length});
    const auto oldest = static_cast<double>(this->start());
    const auto newest = static_cast<double>(d_end - filter_tail);
    if (start < oldest || start + static_cast<double>(length - 1) > newest) {
        for (std::size_t symbol = 0; symbol < length; ++symbol) {
            const double time = start + static_cast<double>(symbol);
            outputs[symbol] = time < oldest || time > newest ? 0 : outputs[symbol];
        }
    }
    floor.level(start, frequency, outputs, length);
}

void band::subtract(known_burst& burst)
{
    require(std::abs(burst.start) < 1e15 && burst.symbols <= known_burst::max_symbols,
            "a burst must fit the band");
    const auto first = static_cast<std::int64_t>(std::floor(burst.start)) - burst_margin;
    // The margins include the guard symbols.
    const auto span = static_cast<std::int64_t>(burst.symbols) + burst_margin;
    if (first < start() || first + span > d_end) {
        return;
    }
    const std::size_t place = wrapped(first, d_period);
    const std::size_t end = place + span;
    subtract_burst(d_ring.data(), ring_samples(), d_per_symbol,
                   static_cast<double>(first - static_cast<std::int64_t>(place)), noise_variance(),
                   burst);
    copy_seam({place, end}, true);
    if (const std::size_t period = d_period; end > period) {
        copy_seam({0, end - period}, false);
    }
}

double band::noise_variance() const
{
    // A stream without noise gets a floor all the same: 120 dB below its strongest signal, and
    // above the end of single precision.
    constexpr double least_share = 1e-12;
    constexpr double least = 1e-30;
    return std::max({floor.variance(), least_share * d_peak, least});
}

/// Brings those of the ring's symbols that are kept twice up to date, at its end or at its start.
void band::copy_seam(index_range symbols, bool is_to_end)
{
    const std::size_t end = std::min<std::size_t>(symbols.end, seam);
    if (symbols.first < end) {
        sample* at_start = d_ring.data() + symbols.first * d_per_symbol;
        sample* at_end = at_start + d_period * d_per_symbol;
        std::copy_n(is_to_end ? at_start : at_end, (end - symbols.first) * d_per_symbol,
                    is_to_end ? at_end : at_start);
    }
}

} // namespace gr::tsma
