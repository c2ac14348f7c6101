// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::tsma
{

/// The length of a resampler's filter is a multiple of this, which fills whole vectors.
constexpr std::size_t resampler_tap_multiple = 16;

/// Consecutive samples of a stream, and the place of the first one in it.
template <typename T>
struct stream_part {
    T* samples;
    std::size_t count;
    std::int64_t first;
};

/// Subtracts `dc`, moves `frequency` (cycles per input sample) to 0, and resamples at any ratio.
///
/// Output n lies at input time t = n * step. It is the sum of taps[p][k] * input[floor(t) + k],
/// where p is the row for the fraction of t, from the rows of `taps` that divide a sample evenly.
/// An output depends on its place in the stream alone, not on the parts in which it is computed.
void resample(stream_part<const std::complex<float>> input, std::complex<float> dc,
              double frequency, matrix_view<const float> taps, double step,
              stream_part<std::complex<float>> output);

/// Filters with a half-band low-pass, and keeps every other sample.
///
/// The filter has 1/2 in its middle, and `taps` at 1, 3, 5... samples to either side. Output n has
/// its middle at input 2 n + 2 * taps - 1.
void halve(const std::complex<float>* input, std::size_t input_count,
           const std::vector<float>& taps, std::complex<float>* output, std::size_t output_count);

} // namespace gr::tsma
