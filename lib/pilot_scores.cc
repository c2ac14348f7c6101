// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/search.h>

#include "lanes.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pilot_scores.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Scores a spectrogram in strips that fit the cache, with neighbouring frequencies in the lanes.
class pilot_correlator
{
public:
    static constexpr std::size_t strip = 112; ///< Columns: a multiple of every vector's lanes.

    pilot_correlator(const std::vector<float>& pilot, std::size_t reach)
        : d_symbols(pilot.size()), d_reach(reach)
    {
        for (std::size_t row = 0; row < phasor_period; ++row) {
            for (std::size_t column = 0; column < d_period; ++column) {
                // Undoes the carrier's rotation, and MSK's -90 degrees a symbol.
                const double cycles =
                    static_cast<double>(column) / spectrogram_bins_per_symbol_rate;
                const double angle =
                    2 * M_PI * (0.25 - cycles) * static_cast<double>(row) / rows_per_symbol;
                d_phasors_real[row][column] = static_cast<float>(std::cos(angle));
                d_phasors_imag[row][column] = static_cast<float>(std::sin(angle));
            }
        }
        for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
            d_rows.push_back(d_history[symbol]);
        }
        for (std::size_t early = 0; 2 * early < d_symbols; ++early) {
            // By half a score column, and by one and a half, from the middle of the pilot.
            const std::size_t late = d_symbols - 1 - early;
            const double angle = M_PI * static_cast<double>(late - early) /
                                 (2 * fine_bins * spectrogram_bins_per_symbol_rate);
            const double tap = (early == late ? 0.5 : 1.0) * pilot[late];
            d_pairs.push_back({std::complex<float>(tap * std::polar(1.0, angle)),
                               std::complex<float>(tap * std::polar(1.0, 3 * angle)),
                               std::copysign(0.0F, pilot[early] * pilot[late])});
        }
    }

    /// Scores every other row from `first_row`, in the strip that begins at `first_column`.
    void run(matrix_view<const std::complex<float>> spectrogram, std::size_t first_row,
             std::size_t first_column, matrix_view<std::uint8_t> scores)
    {
        const std::size_t columns = std::min(strip, spectrogram.columns - first_column);
        const std::size_t before = std::min(d_reach, first_column);
        const std::size_t end = std::min(first_column + columns + d_reach, spectrogram.columns);
        const std::size_t span = (d_symbols - 1) * rows_per_symbol;
        std::fill_n(d_samples[0], d_padded, 0);
        d_width = round_up(columns, hn::Lanes(floats()));
        for (std::size_t row = first_row; row < spectrogram.rows; row += rows_per_symbol) {
            std::copy(spectrogram[row] + first_column - before, spectrogram[row] + end,
                      d_samples[0] + d_reach - before);
            // The strip's next rows lie too far apart for the CPU to fetch them by itself.
            const std::size_t ahead = std::min(row + 2 * rows_per_symbol, spectrogram.rows - 1);
            for (std::size_t column = first_column - before; column < end; column += 8) {
                __builtin_prefetch(spectrogram[ahead] + column);
            }
            measure();
            // Scoring between the two lets the stores of the one settle before the other loads.
            if (row >= span + rows_per_symbol) {
                score(scores[row - span - rows_per_symbol] + first_column * fine_bins, columns);
            }
            weigh(row);
        }
        const std::size_t last = spectrogram.rows - 1 - (spectrogram.rows - 1 + first_row) % 2;
        if (first_row < scores.rows) {
            score(scores[last - span] + first_column * fine_bins, columns);
        }
    }

private:
    using floats = hn::ScalableTag<float>;
    using integers = hn::RebindToSigned<floats>;
    using vector = hn::Vec<floats>;
    static constexpr std::size_t fine_bins = score_bins_per_spectrogram_bin;
    static_assert(fine_bins == sizeof(std::int32_t) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    static constexpr std::size_t phasor_period = rows_per_symbol * spectrogram_bins_per_symbol_rate;
    static constexpr float silence = 1e-32F; // Keeps the weights finite on all-zero input.
    /// Caps a score where a few samples hold all the weight, as at the edge of a strong burst. A
    /// larger value begins to lower the scores of weak telegrams.
    static constexpr float luck = 0.8F;

    /// Two symbols at the same distance from the pilot's middle, which share their taps.
    struct pair {
        std::complex<float> inner;
        std::complex<float> outer;
        float sign; ///< -0 where the two symbols differ: the bit that turns one into the other.
    };

    /// The four real sums from which the correlations above and below a column both follow.
    struct products {
        vector real_cosine;
        vector real_sine;
        vector imag_cosine;
        vector imag_sine;

        HWY_INLINE void add(const std::array<vector, 4>& parts, std::complex<float> tap)
        {
            const auto cosine = hn::Set(floats(), tap.real());
            const auto sine = hn::Set(floats(), tap.imag());
            real_cosine = hn::MulAdd(parts[0], cosine, real_cosine);
            real_sine = hn::MulAdd(parts[1], sine, real_sine);
            imag_cosine = hn::MulAdd(parts[2], cosine, imag_cosine);
            imag_sine = hn::MulAdd(parts[3], sine, imag_sine);
        }

        /// side: +1 above the column, -1 below.
        HWY_INLINE hn::Vec<integers> score(float side, vector scale) const
        {
            const auto real = hn::MulAdd(imag_sine, hn::Set(floats(), side), real_cosine);
            const auto imag = hn::NegMulAdd(real_sine, hn::Set(floats(), side), imag_cosine);
            // Adding 2 ^ 23 leaves the nearest whole number in the lowest byte.
            const auto power = hn::MulAdd(real, real, hn::Mul(imag, imag));
            const auto share = hn::MulAdd(power, scale, hn::Set(floats(), 0x1p23F));
            return hn::And(hn::BitCast(integers(), share), hn::Set(integers(), 0xff));
        }
    };

    /// The terms of a score's denominator, each summed over the pilot.
    enum term : std::size_t { weight, energy, incoherent, terms };

    const float* parts_of(std::size_t column) const
    {
        return reinterpret_cast<const float*>(d_samples[0] + column);
    }

    void measure()
    {
        const floats d;
        for (std::size_t column = 0; column < d_width + 2 * d_reach; column += hn::Lanes(d)) {
            vector x;
            vector y;
            hn::LoadInterleaved2(d, parts_of(column), x, y);
            hn::Store(hn::MulAdd(x, x, hn::Mul(y, y)), d, d_energies[0] + column);
        }
    }

    /// Weighs the row that was measured, and puts it in the place of the oldest.
    void weigh(std::size_t row)
    {
        const floats d;
        std::rotate(d_rows.begin(), d_rows.begin() + 1, d_rows.end());
        const float* energies = d_energies[0];
        const std::size_t place = row / rows_per_symbol % d_symbols;
        for (std::size_t column = 0; column < d_width; column += hn::Lanes(d)) {
            // The matched filter is wider than two columns, so every other one is enough.
            auto nearby = hn::LoadU(d, energies + column + 2 * d_reach);
            auto others = hn::Set(d, silence);
            for (std::size_t offset = column; offset < column + 2 * d_reach; offset += 4) {
                nearby = hn::Add(nearby, hn::LoadU(d, energies + offset));
                others = hn::Add(others, hn::LoadU(d, energies + offset + 2));
            }
            const auto own = hn::Div(hn::Set(d, 1.0F), hn::Add(nearby, others));
            vector x;
            vector y;
            hn::LoadInterleaved2(d, parts_of(d_reach + column), x, y);
            const std::size_t bin = column % spectrogram_bins_per_symbol_rate;
            const auto cosine = hn::Load(d, d_phasors_real[row % phasor_period] + bin);
            const auto sine = hn::Load(d, d_phasors_imag[row % phasor_period] + bin);
            float* to = d_rows.back() + column;
            hn::Store(hn::Mul(own, hn::NegMulAdd(y, sine, hn::Mul(x, cosine))), d, to);
            hn::Store(hn::Mul(own, hn::MulAdd(y, cosine, hn::Mul(x, sine))), d, to + strip);
            const auto weighted = hn::Mul(own, hn::LoadU(d, energies + d_reach + column));
            float* latest = d_terms[place] + column;
            hn::Store(own, d, latest + weight * strip);
            hn::Store(weighted, d, latest + energy * strip);
            hn::Store(hn::Mul(own, weighted), d, latest + incoherent * strip);
        }
        find_scales(place);
    }

    /// The sum over a pilot is that of the rows so far in this block of a pilot's length, and that
    /// of the rest of the block before. Unlike a running sum, it subtracts nothing, and so stays
    /// exact after a loud burst.
    void find_scales(std::size_t place)
    {
        const floats d;
        const float* latest = d_terms[place];
        const float* earlier = d_terms[place + 1];
        const float* before = place == 0 ? d_terms[d_symbols] : d_block[0];
        float* block = d_block[0];
        float* scales = d_scales[0];
        const auto cap = hn::Set(d, luck * static_cast<float>(d_symbols));
        for (std::size_t column = 0, end = d_width; column < end; column += hn::Lanes(d)) {
            std::array<vector, terms> sums{};
            for (std::size_t each = 0, at = column; each < terms; ++each, at += strip) {
                const auto so_far = hn::Add(hn::Load(d, before + at), hn::Load(d, latest + at));
                hn::Store(so_far, d, block + at);
                sums[each] = hn::Add(so_far, hn::Load(d, earlier + at));
            }
            const auto perfect = hn::Mul(hn::Add(sums[energy], hn::Set(d, 1e-6F)), sums[weight]);
            const auto least = hn::Mul(sums[incoherent], cap);
            hn::Store(hn::Div(hn::Set(d, full_score), hn::Max(perfect, least)), d, scales + column);
        }
        // A block is complete: each of its rows takes on the sum of those after it.
        for (std::size_t row = place + 1 == d_symbols ? place : 0; row > 1; --row) {
            const float* later = d_terms[row];
            float* own = d_terms[row - 1];
            for (std::size_t at = 0; at < terms * strip; at += hn::Lanes(d)) {
                hn::Store(hn::Add(hn::Load(d, own + at), hn::Load(d, later + at)), d, own + at);
            }
        }
    }

    void score(std::uint8_t* scores, std::size_t columns)
    {
        for (std::size_t column = 0; column < d_width; column += hn::Lanes(floats())) {
            score_columns(column);
        }
        std::copy_n(reinterpret_cast<const std::uint8_t*>(d_packed[0]), columns * fine_bins,
                    scores);
    }

    HWY_INLINE void score_columns(std::size_t column)
    {
        const floats d;
        products inner{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        products outer = inner;
        for (std::size_t symbol = 0; symbol < d_pairs.size(); ++symbol) {
            const pair& taps = d_pairs[symbol];
            const float* early = d_rows[symbol] + column;
            const float* late = d_rows[d_symbols - 1 - symbol] + column;
            const auto sign = hn::Set(d, taps.sign);
            const auto x = hn::Xor(sign, hn::Load(d, early));
            const auto y = hn::Xor(sign, hn::Load(d, early + strip));
            const auto u = hn::Load(d, late);
            const auto v = hn::Load(d, late + strip);
            const std::array parts{hn::Add(u, x), hn::Sub(u, x), hn::Add(v, y), hn::Sub(v, y)};
            inner.add(parts, taps.inner);
            outer.add(parts, taps.outer);
        }
        const auto scale = hn::Load(d, d_scales[0] + column);
        // Four scores fill the bytes of one lane.
        const auto below = hn::Or(outer.score(-1, scale), hn::ShiftLeft<8>(inner.score(-1, scale)));
        const auto above = hn::Or(inner.score(1, scale), hn::ShiftLeft<8>(outer.score(1, scale)));
        hn::Store(hn::Or(below, hn::ShiftLeft<16>(above)), integers(), d_packed[0] + column);
    }

    std::size_t d_symbols;
    std::size_t d_reach;
    std::size_t d_width = 0; // Of this strip, in whole vectors.
    std::size_t d_padded = round_up(strip + 2 * d_reach, hn::Lanes(floats()));
    // The phasors repeat with every symbol rate of frequency.
    std::size_t d_period = round_up(spectrogram_bins_per_symbol_rate, hn::Lanes(floats()));
    std::vector<pair> d_pairs;
    std::vector<float*> d_rows; // Of the history, the oldest first.
    lane_buffer<float> d_phasors_real{phasor_period, d_period};
    lane_buffer<float> d_phasors_imag{phasor_period, d_period};
    lane_buffer<std::complex<float>> d_samples{1, d_padded};
    lane_buffer<float> d_energies{1, d_padded};
    lane_buffer<float> d_history{d_symbols, 2 * strip}; // Weighted samples: real, then imaginary.
    lane_buffer<float> d_terms{d_symbols + 1, terms* strip}; // The last row stays zero.
    lane_buffer<float> d_block{1, terms* strip};
    lane_buffer<float> d_scales{1, strip};
    lane_buffer<std::int32_t> d_packed{1, strip};
};

void score_rows(matrix_view<const std::complex<float>> spectrogram, const std::vector<float>& pilot,
                std::size_t reach, matrix_view<std::uint8_t> scores)
{
    pilot_correlator correlator(pilot, reach);
    for (std::size_t column = 0; column < spectrogram.columns; column += pilot_correlator::strip) {
        for (std::size_t row = 0; row < rows_per_symbol; ++row) {
            correlator.run(spectrogram, row, column, scores);
        }
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(score_rows);

void pilot_scores(matrix_view<const std::complex<float>> spectrogram,
                  const std::vector<float>& pilot, std::size_t reach,
                  matrix_view<std::uint8_t> scores)
{
    require(!pilot.empty(), "the pilot is empty");
    require(reach % 2 == 0, "reach must be even");
    require(spectrogram.rows == scores.rows + (pilot.size() - 1) * rows_per_symbol &&
                scores.columns == spectrogram.columns * score_bins_per_spectrogram_bin,
            "scores must be (rows - 2 * (pilot length - 1), 4 * columns)");
    HWY_DYNAMIC_DISPATCH(score_rows)(spectrogram, pilot, reach, scores);
}

} // namespace gr::tsma
#endif
