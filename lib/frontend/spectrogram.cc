// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrogram.h"

#include <gnuradio/tsma/search.h>

namespace gr::tsma
{
namespace
{

std::vector<float> half_wave(std::size_t samples_per_symbol)
{
    require(samples_per_symbol >= 2 && samples_per_symbol % 2 == 0 && samples_per_symbol <= 4096,
            "samples_per_symbol must be even, from 2 to 4096");
    std::vector<float> pulse(2 * samples_per_symbol);
    const double share = 1 / static_cast<double>(pulse.size());
    for (std::size_t tap = 0; tap < pulse.size(); ++tap) {
        pulse[tap] =
            static_cast<float>(2 * share * std::sin(M_PI * share * static_cast<double>(tap)));
    }
    return pulse;
}

} // namespace

filter_bank::filter_bank(std::size_t samples_per_symbol, std::size_t columns)
    : d_fft(samples_per_symbol * spectrogram_bins_per_symbol_rate, half_wave(samples_per_symbol)),
      d_first(samples_per_symbol * spectrogram_bins_per_symbol_rate / 2 - columns / 2)
{
    require(columns % 2 == 1 && columns <= samples_per_symbol * spectrogram_bins_per_symbol_rate,
            "the columns must be odd in number, and lie within the band");
}

void spectrogram(const sample* samples, std::size_t count, std::size_t samples_per_symbol,
                 matrix_view<sample> outputs)
{
    filter_bank bank(samples_per_symbol, outputs.columns);
    const std::size_t hop = samples_per_symbol / rows_per_symbol;
    require(outputs.rows == 0 || (outputs.rows - 1) * hop + 2 * samples_per_symbol <= count,
            "the samples end before the last row does");
    for (std::size_t row = 0; row < outputs.rows; ++row) {
        std::copy_n(bank.row(samples + row * hop), outputs.columns, outputs[row]);
    }
}

void power_spectra(matrix_view<const sample> samples, const float* taper, matrix_view<float> powers)
{
    const std::size_t size = powers.columns;
    require(size >= 2 && size % 2 == 0 && samples.columns % size == 0 &&
                samples.rows == powers.rows,
            "each slot must hold whole FFTs of an even length");
    windowed_fft fft(size, {taper, taper + size});
    for (std::size_t slot = 0; slot < powers.rows; ++slot) {
        float* power = powers[slot];
        std::fill_n(power, size, 0);
        for (std::size_t first = 0; first < samples.columns; first += size) {
            const sample* spectrum = fft(samples[slot] + first);
            for (std::size_t bin = 0; bin < size; ++bin) {
                power[bin] += std::norm(spectrum[bin]);
            }
        }
    }
}

} // namespace gr::tsma
