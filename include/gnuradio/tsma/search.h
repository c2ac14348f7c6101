// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::tsma
{

/// The search grid. A spectrogram has a row every half symbol and a column every quarter of the
/// symbol rate; scores have the same rows and a column every sixteenth.
constexpr std::size_t rows_per_symbol = 2;
constexpr std::size_t spectrogram_bins_per_symbol_rate = 4;
constexpr std::size_t score_bins_per_spectrogram_bin = 4;
/// The score of a perfect match. Three scores add up within a byte.
constexpr float full_score = 85.0F;

/// The MSK matched filter's output at every point of the grid, by FFTW.
///
/// Row r is for a symbol that begins r / 2 symbols after the first sample, and reads two symbols.
/// The columns of `outputs` are odd in number, and the middle one is at frequency 0.
void spectrogram(const std::complex<float>* samples, std::size_t count,
                 std::size_t samples_per_symbol, matrix_view<std::complex<float>> outputs);

/// The power at each frequency, summed over consecutive FFTs that do not overlap.
///
/// samples: (slots, a whole number of FFTs). taper and each row of powers, (slots, bins), have an
/// FFT's length. The middle bin is at frequency 0.
void power_spectra(matrix_view<const std::complex<float>> samples, const float* taper,
                   matrix_view<float> powers);

/// Columns of the spectrogram, to either side, whose energy weighs a sample.
constexpr std::size_t weight_reach = 12;

/// How well an MSK pilot that starts at each time and frequency explains the samples there.
///
/// A score is the share of the samples' energy that lies along the pilot, so one burst adds at
/// most full_score however strong it is. Each sample is weighted by the inverse of the energy
/// within weight_reach of it, which mutes the symbols that wide-band bursts hit. Where that
/// leaves few symbols, any phases would fit, so the score is capped by their share of the pilot.
///
/// spectrogram: (rows, columns) matched-filter outputs, with the phase measured from each row's
/// own time, and column 0 at a whole multiple of the symbol rate. pilot: symbols, +1 or -1.
/// scores: (rows - 2 * (pilot length - 1), 4 * columns); score column 4 c + k lies (k - 1.5) / 16
/// of the symbol rate above spectrogram column c.
void pilot_scores(matrix_view<const std::complex<float>> spectrogram,
                  const std::vector<float>& pilot, matrix_view<std::uint8_t> scores);

/// Where each burst's pilot lies in the scores, from the point that is being tested.
struct hop_offsets {
    std::vector<std::size_t> rows;
    std::vector<std::size_t> columns;
};

struct hop_peak {
    std::size_t row;
    std::size_t column;
    int score;
};

/// What a sum of scores must reach to be a peak.
struct peak_limits {
    int threshold;
    /// By how much it must exceed the mean of the sums a few symbols earlier and later. A steady
    /// interferer can look like a pilot, but does so at all times alike.
    int contrast;
    /// What must be left without the largest quarter of its terms. A strong telegram that shares
    /// a few hops with the pattern leaves only noise.
    int rest = 0;
    /// Whether a row is a whole symbol, as pool_runs makes them.
    bool is_pooled = false;
};

/// How many rows to either side of those that are tested hop_peaks reads.
constexpr std::size_t hop_search_margin = 16;

/// The sums of three bursts' scores, of which each cell of one symbol and a quarter of the symbol
/// rate keeps the highest. A search among these reads an eighth as much.
///
/// scores is a ring: row r is stored at r % scores.rows. pooled[s][c] covers the two rows from
/// first_row + 2 s and the four columns from 4 c, each moved by the offsets of the `run`.
void pool_runs(matrix_view<const std::uint8_t> scores, const hop_offsets& run,
               std::size_t first_row, matrix_view<std::uint8_t> pooled);

/// The points at which the sum of scores along a hop pattern reaches the limits and is the
/// largest among its eight neighbours.
///
/// scores is a ring: row r is stored at r % scores.rows. Rows [first_row, end_row) and columns
/// [0, columns) are tested. first_row is at least hop_search_margin.
std::vector<hop_peak> hop_peaks(matrix_view<const std::uint8_t> scores, const hop_offsets& hops,
                                std::size_t first_row, std::size_t end_row, std::size_t columns,
                                peak_limits limits);

} // namespace gr::tsma
