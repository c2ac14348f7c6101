// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lanes.h"
#include "samples.h"

#include <vector>

struct fftwf_plan_s;

namespace gr::tsma
{

/// FFTW's transform of one size, with its buffers and a window.
class windowed_fft
{
public:
    /// So many zeros lie to either side of a spectrum, for kernels that read whole vectors.
    static constexpr std::size_t margin = 64;

    /// A window that is shorter than `size` is padded with zeros.
    windowed_fft(std::size_t size, const std::vector<float>& window);

    /// The spectrum of the samples under the window, with frequency 0 at size / 2.
    const sample* operator()(const sample* samples);

private:
    std::size_t d_parts; // Real and imaginary, under the window.
    lane_buffer<float> d_window;
    lane_buffer<float> d_frame;
    lane_buffer<sample> d_spectrum;
    fftwf_plan_s* d_plan;
};

} // namespace gr::tsma
