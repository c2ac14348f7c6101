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

/// Scores a spectrogram row by row, with neighbouring frequencies in the vector lanes.
class pilot_correlator
{
public:
    pilot_correlator(const std::vector<float>& pilot, std::size_t columns, std::size_t reach)
        : d_symbols(pilot.size()), d_columns(columns), d_reach(reach)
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
            // By half a score column, and by one and a half.
            const double angle =
                M_PI * static_cast<double>(symbol) / (fine_bins * spectrogram_bins_per_symbol_rate);
            const double sign = pilot[symbol];
            d_taps.push_back({std::complex<float>(sign * std::polar(1.0, angle)),
                              std::complex<float>(sign * std::polar(1.0, 3 * angle))});
        }
    }

    std::size_t depth() const { return d_depth; }

    /// Weighs one row of the spectrogram and keeps it until `depth` more have come.
    void take(std::size_t row, const std::complex<float>* samples)
    {
        const floats d;
        const std::size_t slot = row % d_depth;
        std::copy_n(reinterpret_cast<const float*>(samples), 2 * d_columns, d_interleaved[0]);
        float* energy = d_padded_energy[0] + d_reach;
        for (std::size_t column = 0; column < d_width; column += hn::Lanes(d)) {
            hn::Vec<floats> real;
            hn::Vec<floats> imag;
            hn::LoadInterleaved2(d, d_interleaved[0] + 2 * column, real, imag);
            const auto cosine = hn::Load(d, d_phasors_real[row % phasor_period] +
                                                column % spectrogram_bins_per_symbol_rate);
            const auto sine = hn::Load(d, d_phasors_imag[row % phasor_period] +
                                              column % spectrogram_bins_per_symbol_rate);
            hn::Store(hn::NegMulAdd(imag, sine, hn::Mul(real, cosine)), d, d_real[slot] + column);
            hn::Store(hn::MulAdd(imag, cosine, hn::Mul(real, sine)), d, d_imag[slot] + column);
            hn::StoreU(hn::MulAdd(real, real, hn::Mul(imag, imag)), d, energy + column);
        }
        for (std::size_t column = 0; column < d_width; column += hn::Lanes(d)) {
            auto nearby = hn::Set(d, silence);
            // The matched filter is wider than two columns, so every other one is enough.
            for (std::size_t offset = 0; offset <= 2 * d_reach; offset += 2) {
                nearby = hn::Add(nearby, hn::LoadU(d, d_padded_energy[0] + column + offset));
            }
            const auto weight = hn::Div(hn::Set(d, 1.0F), nearby);
            hn::Store(weight, d, d_weight[slot] + column);
            hn::Store(hn::Mul(weight, hn::LoadU(d, energy + column)), d, d_energy[slot] + column);
            hn::Store(hn::Mul(weight, hn::Load(d, d_real[slot] + column)), d,
                      d_real[slot] + column);
            hn::Store(hn::Mul(weight, hn::Load(d, d_imag[slot] + column)), d,
                      d_imag[slot] + column);
        }
    }

    void score(std::size_t row, std::uint8_t* scores)
    {
        for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
            d_slots[symbol] = (row + symbol * rows_per_symbol) % d_depth * d_width;
        }
        for (std::size_t column = 0; column < d_width; column += hn::Lanes(floats())) {
            score_columns(column);
        }
        std::copy_n(reinterpret_cast<const std::uint8_t*>(d_packed[0]), d_columns * fine_bins,
                    scores);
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

    /// The four real sums from which the correlations above and below a column both follow.
    struct products {
        vector real_cosine;
        vector real_sine;
        vector imag_cosine;
        vector imag_sine;

        HWY_INLINE void add(vector real, vector imag, std::complex<float> tap)
        {
            const auto cosine = hn::Set(floats(), tap.real());
            const auto sine = hn::Set(floats(), tap.imag());
            real_cosine = hn::MulAdd(real, cosine, real_cosine);
            real_sine = hn::MulAdd(real, sine, real_sine);
            imag_cosine = hn::MulAdd(imag, cosine, imag_cosine);
            imag_sine = hn::MulAdd(imag, sine, imag_sine);
        }

        /// side: +1 above the column, -1 below.
        HWY_INLINE hn::Vec<integers> score(float side, vector scale) const
        {
            const auto real = hn::MulAdd(imag_sine, hn::Set(floats(), side), real_cosine);
            const auto imag = hn::NegMulAdd(real_sine, hn::Set(floats(), side), imag_cosine);
            const auto share = hn::Mul(hn::MulAdd(real, real, hn::Mul(imag, imag)), scale);
            return hn::And(hn::NearestInt(share), hn::Set(integers(), 0xff));
        }
    };

    HWY_INLINE void score_columns(std::size_t column)
    {
        const floats d;
        auto weight = hn::Zero(d);
        auto energy = hn::Set(d, 1e-6F);
        auto incoherent = hn::Zero(d);
        products inner{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        products outer = inner;
        for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
            const std::size_t at = d_slots[symbol] + column;
            const auto own_weight = hn::Load(d, d_weight[0] + at);
            const auto own_energy = hn::Load(d, d_energy[0] + at);
            weight = hn::Add(weight, own_weight);
            energy = hn::Add(energy, own_energy);
            incoherent = hn::MulAdd(own_weight, own_energy, incoherent);
            const auto real = hn::Load(d, d_real[0] + at);
            const auto imag = hn::Load(d, d_imag[0] + at);
            inner.add(real, imag, d_taps[symbol][0]);
            outer.add(real, imag, d_taps[symbol][1]);
        }
        const auto least = hn::Mul(incoherent, hn::Set(d, luck * static_cast<float>(d_symbols)));
        const auto scale = hn::Div(hn::Set(d, full_score), hn::Max(hn::Mul(energy, weight), least));
        // Four scores fill the bytes of one lane.
        const auto below = hn::Or(outer.score(-1, scale), hn::ShiftLeft<8>(inner.score(-1, scale)));
        const auto above = hn::Or(inner.score(1, scale), hn::ShiftLeft<8>(outer.score(1, scale)));
        hn::Store(hn::Or(below, hn::ShiftLeft<16>(above)), integers(), d_packed[0] + column);
    }

    std::size_t d_symbols;
    std::size_t d_columns;
    std::size_t d_reach;
    std::size_t d_depth = (d_symbols - 1) * rows_per_symbol + 1;
    std::size_t d_width = round_up(d_columns, hn::Lanes(floats()));
    // The phasors repeat with every symbol rate of frequency.
    std::size_t d_period = round_up(spectrogram_bins_per_symbol_rate, hn::Lanes(floats()));
    std::vector<std::size_t> d_slots = std::vector<std::size_t>(d_symbols);
    std::vector<std::array<std::complex<float>, 2>> d_taps;
    lane_buffer<float> d_phasors_real{phasor_period, d_period};
    lane_buffer<float> d_phasors_imag{phasor_period, d_period};
    lane_buffer<float> d_interleaved{1, 2 * d_width};
    lane_buffer<float> d_padded_energy{1, d_width + 2 * d_reach};
    lane_buffer<float> d_real{d_depth, d_width};
    lane_buffer<float> d_imag{d_depth, d_width};
    lane_buffer<float> d_weight{d_depth, d_width};
    lane_buffer<float> d_energy{d_depth, d_width};
    lane_buffer<std::int32_t> d_packed{1, d_width};
};

void score_rows(matrix_view<const std::complex<float>> spectrogram, const std::vector<float>& pilot,
                std::size_t reach, matrix_view<std::uint8_t> scores)
{
    pilot_correlator correlator(pilot, spectrogram.columns, reach);
    for (std::size_t row = 0; row < spectrogram.rows; ++row) {
        correlator.take(row, spectrogram[row]);
        if (row + 1 >= correlator.depth()) {
            const std::size_t start = row + 1 - correlator.depth();
            correlator.score(start, scores[start]);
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
