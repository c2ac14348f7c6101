// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_scorer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frontend/pilot_scorer.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

using workspace = pilot_scorer::workspace;
using words = hn::RebindToUnsigned<floats>;
constexpr std::size_t block_rows = pilot_scorer::block_rows;
constexpr std::size_t fine_bins = score_bins_per_spectrogram_bin;
static_assert(lanes <= pilot_scorer::max_lanes && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

/// One row of neighbouring columns. All but the weight itself are multiplied by the weight.
struct weighted_row {
    vector real;
    vector imag;
    vector weight;
    vector energy;
};

/// The sums over a pilot that a score's denominator is made of.
struct pilot_sums {
    vector weight;
    vector energy;
    vector incoherent;

    HWY_INLINE pilot_sums with(const weighted_row& row) const
    {
        return {weight + row.weight, energy + row.energy,
                hn::MulAdd(row.weight, row.energy, incoherent)};
    }
};

HWY_INLINE weighted_row* rows_of(const workspace& work, std::size_t column)
{
    const std::size_t rows = block_rows + (work.symbols - 1) * rows_per_symbol;
    return reinterpret_cast<weighted_row*>(work.weighted) + column / lanes * rows;
}

/// Weighs a row of the spectrogram, takes its carriers' rotation out, and keeps it at `place`.
void weigh_row(const workspace& work, const sample* row, std::size_t place)
{
    constexpr float silence = 1e-32F; // Keeps the weights finite on all-zero input.
    const floats d;
    constexpr std::size_t reach = weight_reach;
    static_assert(2 * reach % 8 == 0);
    const std::size_t width = round_up(work.columns, lanes);
    float* energies = work.energies[0];
    float* fours = work.energies[1];
    vector x;
    vector y;
    for (std::size_t column = 0; column < width + 2 * reach; column += lanes) {
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(row - reach + column), x, y);
        hn::Store(hn::MulAdd(x, x, y * y), d, energies + column);
    }
    // The matched filter is wider than two columns, so every other one is enough.
    for (std::size_t column = 0; column + 8 < width + 2 * reach; column += lanes) {
        const float* near = energies + column;
        const auto sum = (hn::Load(d, near) + hn::LoadU(d, near + 2)) +
                         (hn::LoadU(d, near + 4) + hn::LoadU(d, near + 6));
        hn::Store(sum, d, fours + column);
    }
    const float* cosines = work.phasors[place % workspace::phasor_period];
    const float* sines = cosines + workspace::phasor_period * pilot_scorer::max_lanes;
    weighted_row* to = rows_of(work, 0) + place;
    const std::ptrdiff_t stride = rows_of(work, lanes) - rows_of(work, 0);
    for (std::size_t column = 0; column < width; column += lanes, to += stride) {
        auto nearby = all(silence);
        for (std::size_t offset = 0; offset < 2 * reach; offset += 8) {
            nearby += hn::LoadU(d, fours + column + offset);
        }
        nearby += hn::LoadU(d, energies + column + 2 * reach);
        const auto weight = all(1) / nearby;
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(row + column), x, y);
        const auto cosine = hn::Load(d, cosines + column % spectrogram_bins_per_symbol_rate);
        const auto sine = hn::Load(d, sines + column % spectrogram_bins_per_symbol_rate);
        to->real = weight * hn::NegMulAdd(y, sine, x * cosine);
        to->imag = weight * hn::MulAdd(y, cosine, x * sine);
        to->weight = weight;
        to->energy = weight * hn::LoadU(d, energies + reach + column);
    }
}

/// What turns the power of each row's correlation into its score.
///
/// A sum over a pilot is that of the rest of one stretch of a pilot's length, and that of the start
/// of the next. Unlike a running sum, it subtracts nothing, and so stays exact after a loud burst.
HWY_INLINE void find_scales(const workspace& work, const weighted_row* rows, vector* scales)
{
    // Caps a score where a few samples hold all the weight, as at the edge of a strong burst. A
    // larger value begins to lower the scores of weak telegrams.
    constexpr float luck = 0.8F;
    const std::size_t span = work.symbols * rows_per_symbol;
    const auto cap = all(luck * static_cast<float>(work.symbols));
    auto* rests = reinterpret_cast<pilot_sums*>(work.sums[0]);
    for (std::size_t half = 0; half < rows_per_symbol; ++half) {
        for (std::size_t first = half; first < block_rows; first += span) {
            pilot_sums sums{all(0), all(1e-6F), all(0)};
            for (std::size_t symbol = work.symbols; symbol-- > 0;) {
                rests[symbol] = sums = sums.with(rows[first + symbol * rows_per_symbol]);
            }
            sums = {all(0), all(0), all(0)};
            const pilot_sums* rest = rests;
            for (std::size_t row = first; row < std::min(first + span, block_rows);
                 row += rows_per_symbol, ++rest) {
                if (row > first) {
                    sums = sums.with(rows[row + span - rows_per_symbol]);
                }
                const auto perfect = (sums.energy + rest->energy) * (sums.weight + rest->weight);
                const auto least = (sums.incoherent + rest->incoherent) * cap;
                scales[row] = all(full_score) / hn::Max(perfect, least);
            }
        }
    }
}

/// The four real sums from which the correlations above and below a column both follow.
struct products {
    vector real_cosine;
    vector real_sine;
    vector imag_cosine;
    vector imag_sine;

    HWY_INLINE void add(const std::array<vector, 4>& parts, sample tap)
    {
        real_cosine = hn::MulAdd(parts[0], all(tap.real()), real_cosine);
        real_sine = hn::MulAdd(parts[1], all(tap.imag()), real_sine);
        imag_cosine = hn::MulAdd(parts[2], all(tap.real()), imag_cosine);
        imag_sine = hn::MulAdd(parts[3], all(tap.imag()), imag_sine);
    }
};

/// Moves the scores in `word` up by a byte, and puts a correlation's score below them.
HWY_INLINE void append_score(vector real, vector imag, vector scale, hn::Vec<words>& word)
{
    // Adding 2 ^ 23 leaves the nearest whole number in the lowest byte, and its exponent above.
    const auto share = hn::MulAdd(hn::MulAdd(real, real, imag * imag), scale, all(0x1p23F));
    word = hn::ShiftLeft<8>(word) + hn::BitCast(words(), share);
}

HWY_INLINE void score_row(const workspace& work, const weighted_row* rows, vector scale,
                          std::array<hn::Vec<words>, fine_bins>& scores)
{
    products inner{all(0), all(0), all(0), all(0)};
    products outer = inner;
#pragma GCC unroll 2
    for (std::size_t kind = 0; kind < 2; ++kind) {
        for (const auto& pair : work.pairs[kind]) {
            const auto x = in_register(rows[pair.early].real);
            const auto y = in_register(rows[pair.early].imag);
            const auto u = in_register(rows[pair.late].real);
            const auto v = in_register(rows[pair.late].imag);
            const auto parts = kind == 1 ? std::array{u - x, u + x, v - y, v + y}
                                         : std::array{u + x, u - x, v + y, v - y};
            inner.add(parts, pair.inner);
            outer.add(parts, pair.outer);
        }
    }
    append_score(outer.real_cosine - outer.imag_sine, outer.imag_cosine + outer.real_sine, scale,
                 scores[0]);
    append_score(inner.real_cosine - inner.imag_sine, inner.imag_cosine + inner.real_sine, scale,
                 scores[1]);
    append_score(inner.real_cosine + inner.imag_sine, inner.imag_cosine - inner.real_sine, scale,
                 scores[2]);
    append_score(outer.real_cosine + outer.imag_sine, outer.imag_cosine - outer.real_sine, scale,
                 scores[3]);
}

/// Scores a full block into the columns that lie `stride` bytes apart from `to` on.
void score_block(const workspace& work, std::uint8_t* to, std::size_t stride)
{
    constexpr std::size_t word_rows = sizeof(float);
    constexpr std::size_t block_words = block_rows / word_rows;
    std::array<vector, block_rows> scales{};
    std::array<std::array<vector, block_words>, fine_bins> packed{};
    for (std::size_t column = 0; column < work.columns; column += lanes) {
        const std::size_t used = std::min(lanes, work.columns - column);
        std::uint8_t* own = to + column * fine_bins * stride;
        weighted_row* rows = rows_of(work, column);
        find_scales(work, rows, scales.data());
        // A wide band's block outgrows a core's own cache, so the next rows are fetched early.
        const weighted_row* next = rows_of(work, std::min(column + lanes, work.columns - 1));
        for (std::size_t word = 0; word < block_words; ++word) {
            // The ring's columns lie too far apart for the CPU to fetch them by itself.
            for (std::size_t each = word; each < used * fine_bins; each += block_words) {
                __builtin_prefetch(own + each * stride + block_rows - 1, 1);
            }
            std::array<hn::Vec<words>, fine_bins> scores{};
            scores.fill(hn::Zero(words()));
            for (std::size_t row = (word + 1) * word_rows; row-- > word * word_rows;) {
                prefetch(next + row, 1);
                score_row(work, rows + row, scales[row], scores);
            }
            for (std::size_t bin = 0; bin < fine_bins; ++bin) {
                const auto exponent = hn::BitCast(words(), all(0x1p23F));
                packed[bin][word] = hn::BitCast(floats(), scores[bin] - exponent);
            }
        }
        for (std::size_t bin = 0; bin < fine_bins; ++bin) {
            transpose(reinterpret_cast<const float*>(packed[bin].data()), lanes, block_words, used,
                      reinterpret_cast<float*>(own + bin * stride), fine_bins * stride / word_rows);
        }
        std::copy_n(rows + block_rows, (work.symbols - 1) * rows_per_symbol, rows);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(weigh_row);
HWY_EXPORT(score_block);

pilot_scorer::pilot_scorer(const std::vector<float>& pilot, std::size_t max_columns)
    : d_symbols(pilot.size()), d_work{d_symbols,
                                      0,
                                      {},
                                      {2 * workspace::phasor_period, max_lanes},
                                      {2, round_up(max_columns + 2 * weight_reach, max_lanes) +
                                              2 * max_lanes},
                                      nullptr,
                                      {d_symbols, 3 * max_lanes}}
{
    require(!pilot.empty(), "the pilot is empty");
    for (std::size_t row = 0; row < workspace::phasor_period; ++row) {
        for (std::size_t column = 0; column < max_lanes; ++column) {
            // Undoes the carrier's rotation, and MSK's -90 degrees a symbol.
            const double cycles = static_cast<double>(column) / spectrogram_bins_per_symbol_rate;
            const sample phasor(
                phasor_of((0.25 - cycles) * static_cast<double>(row) / rows_per_symbol));
            d_work.phasors[row][column] = phasor.real();
            d_work.phasors[workspace::phasor_period + row][column] = phasor.imag();
        }
    }
    for (std::size_t early = 0; 2 * early < d_symbols; ++early) {
        const std::size_t late = d_symbols - 1 - early;
        const double cycles =
            static_cast<double>(late - early) /
            (4 * score_bins_per_spectrogram_bin * spectrogram_bins_per_symbol_rate);
        const double tap = (early == late ? 0.5 : 1.0) * pilot[late];
        d_work.pairs[pilot[early] == pilot[late] ? 0 : 1].push_back(
            {early * rows_per_symbol, late * rows_per_symbol, sample(tap * phasor_of(cycles)),
             sample(tap * phasor_of(3 * cycles))});
    }
}

void pilot_scorer::begin(std::size_t columns, score_ring& ring, std::size_t first_column,
                         std::int64_t first_row)
{
    // All bands share a thread's block, which so stays in its cache.
    thread_local reused_buffer<float> block;
    d_work.weighted = block.with_room((block_rows + overlap()) * 4 * round_up(columns, max_lanes));
    d_work.columns = columns;
    d_ring = &ring;
    d_first_column = first_column;
    d_next_row = first_row;
    d_held = 0;
}

void pilot_scorer::push(const sample* row)
{
    HWY_DYNAMIC_DISPATCH(weigh_row)(d_work, row, d_held);
    if (++d_held == block_rows + overlap()) {
        std::uint8_t* to = (*d_ring)[d_first_column] + d_ring->place_of(d_next_row);
        HWY_DYNAMIC_DISPATCH(score_block)(d_work, to, d_ring->stride());
        d_next_row += block_rows;
        d_held = overlap();
    }
}

} // namespace gr::tsma
#endif
