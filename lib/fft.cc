// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <fftw3.h>

#include <map>
#include <mutex>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fft.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

void apply_window(const float* window, const float* parts, std::size_t count,
                  float* HWY_RESTRICT frame)
{
    for (std::size_t part = 0; part < count; ++part) {
        frame[part] = window[part] * parts[part];
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(apply_window);

namespace
{

fftwf_complex* as_fftw(void* interleaved)
{
    return static_cast<fftwf_complex*>(interleaved);
}

/// Plans are few, and kept for the life of the process.
fftwf_plan plan_for(std::size_t size, float* in, sample* out)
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

windowed_fft::windowed_fft(std::size_t size, const std::vector<float>& window)
    : d_parts(2 * window.size()), d_window(1, d_parts), d_frame(1, 2 * size),
      d_spectrum(1, size + 2 * margin), d_plan(plan_for(size, d_frame[0], d_spectrum[0] + margin))
{
    // Turning every other sample round moves frequency 0 to the middle.
    for (std::size_t part = 0; part < d_parts; ++part) {
        d_window[0][part] = part % 4 < 2 ? window[part / 2] : -window[part / 2];
    }
}

const sample* windowed_fft::operator()(const sample* samples)
{
    HWY_DYNAMIC_DISPATCH(apply_window)
    (d_window[0], reinterpret_cast<const float*>(samples), d_parts, d_frame[0]);
    fftwf_execute_dft(d_plan, as_fftw(d_frame[0]), as_fftw(d_spectrum[0] + margin));
    return d_spectrum[0] + margin;
}

} // namespace gr::tsma
#endif
