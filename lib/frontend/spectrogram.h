// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::tsma
{

/// The MSK matched filter at every quarter of the symbol rate, one row at a time.
class filter_bank
{
public:
    /// The columns are odd in number, and the middle one is at frequency 0.
    filter_bank(std::size_t samples_per_symbol, std::size_t columns);

    /// The outputs for the two symbols of `samples`, which last until the next call.
    /// windowed_fft::margin more may be read to either side.
    const sample* row(const sample* samples) { return d_fft(samples) + d_first; }

private:
    windowed_fft d_fft;
    std::size_t d_first;
};

} // namespace gr::tsma
