// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/search.h>

#include "lanes.h"

#include <fftw3.h>

#include <cmath>
#include <map>
#include <mutex>

namespace gr::tsma
{
namespace
{

fftwf_complex* as_fftw(float* interleaved)
{
    return reinterpret_cast<fftwf_complex*>(interleaved);
}

/// Plans are few, and kept for the life of the process.
fftwf_plan plan_for(std::size_t size, float* in, float* out)
{
    static std::mutex mutex;
    static auto& plans = *new std::map<std::size_t, fftwf_plan>;
    const std::lock_guard lock(mutex);
    fftwf_plan& plan = plans[size];
    if (plan == nullptr) {
        // GNU Radio plans in other threads. Timing the plans would make the rounding vary.
        fftwf_make_planner_thread_safe();
        plan = fftwf_plan_dft_1d(static_cast<int>(size), as_fftw(in), as_fftw(out), FFTW_FORWARD,
                                 FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    }
    return plan;
}

} // namespace

void spectrogram(const std::complex<float>* samples, std::size_t count,
                 std::size_t samples_per_symbol, matrix_view<std::complex<float>> outputs)
{
    const std::size_t hop = samples_per_symbol / rows_per_symbol;
    const std::size_t length = 2 * samples_per_symbol;
    const std::size_t size = samples_per_symbol * spectrogram_bins_per_symbol_rate;
    require(hop >= 1 && hop * rows_per_symbol == samples_per_symbol && samples_per_symbol <= 4096,
            "samples_per_symbol must be even, from 2 to 4096");
    require(outputs.columns % 2 == 1 && outputs.columns <= size,
            "the columns must be odd in number, and lie within the band");
    require(outputs.rows == 0 || (outputs.rows - 1) * hop + length <= count,
            "the samples end before the last row does");

    std::vector<float> pulse(2 * length);
    for (std::size_t tap = 0; tap < length; ++tap) {
        const double share = 1 / static_cast<double>(length);
        const double value = 2 * share * std::sin(M_PI * share * static_cast<double>(tap));
        pulse[2 * tap] = pulse[2 * tap + 1] = static_cast<float>(value);
    }
    const lane_buffer<float> frame(1, 2 * size);
    const lane_buffer<float> transform(1, 2 * size);
    fftwf_plan plan = plan_for(size, frame[0], transform[0]);
    const auto* spectrum = reinterpret_cast<const std::complex<float>*>(transform[0]);
    const std::size_t reach = outputs.columns / 2;
    for (std::size_t row = 0; row < outputs.rows; ++row) {
        const auto* parts = reinterpret_cast<const float*>(samples + row * hop);
        std::transform(pulse.begin(), pulse.end(), parts, frame[0], std::multiplies<>());
        fftwf_execute_dft(plan, as_fftw(frame[0]), as_fftw(transform[0]));
        std::copy_n(spectrum + size - reach, reach, outputs[row]);
        std::copy_n(spectrum, reach + 1, outputs[row] + reach);
    }
}

void power_spectra(matrix_view<const std::complex<float>> samples, const float* taper,
                   matrix_view<float> powers)
{
    const std::size_t size = powers.columns;
    require(size >= 2 && size % 2 == 0 && samples.columns % size == 0 &&
                samples.rows == powers.rows,
            "each slot must hold whole FFTs of an even length");
    const lane_buffer<float> frame(1, 2 * size);
    const lane_buffer<float> transform(1, 2 * size);
    fftwf_plan plan = plan_for(size, frame[0], transform[0]);
    // Turning every other sample round moves frequency 0 to the middle.
    std::vector<float> signed_taper(2 * size);
    for (std::size_t part = 0; part < 2 * size; ++part) {
        signed_taper[part] = part % 4 < 2 ? taper[part / 2] : -taper[part / 2];
    }
    const float* parts = transform[0];
    for (std::size_t slot = 0; slot < powers.rows; ++slot) {
        float* power = powers[slot];
        std::fill_n(power, size, 0);
        for (std::size_t first = 0; first < samples.columns; first += size) {
            std::transform(signed_taper.begin(), signed_taper.end(),
                           reinterpret_cast<const float*>(samples[slot] + first), frame[0],
                           std::multiplies<>());
            fftwf_execute_dft(plan, as_fftw(frame[0]), as_fftw(transform[0]));
            for (std::size_t bin = 0; bin < size; ++bin) {
                power[bin] +=
                    parts[2 * bin] * parts[2 * bin] + parts[2 * bin + 1] * parts[2 * bin + 1];
            }
        }
    }
}

} // namespace gr::tsma
