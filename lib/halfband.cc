// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/resampler.h>

#include "lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "halfband.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/// Whole samples move as one word each.
void every_other(const std::complex<float>* from, std::size_t count, std::complex<float>* to)
{
    const hn::ScalableTag<std::uint64_t> d;
    std::size_t k = 0;
    // A vector also reads the sample after its last, which the input's end lacks.
    for (; k + hn::Lanes(d) < count; k += hn::Lanes(d)) {
        auto kept = hn::Zero(d);
        auto skipped = hn::Zero(d);
        hn::LoadInterleaved2(d, reinterpret_cast<const std::uint64_t*>(from + 2 * k), kept,
                             skipped);
        hn::StoreU(kept, d, reinterpret_cast<std::uint64_t*>(to + k));
    }
    for (; k < count; ++k) {
        to[k] = from[2 * k];
    }
}

void halve_blocks(const std::complex<float>* input, const std::vector<float>& taps,
                  std::complex<float>* output, std::size_t count)
{
    constexpr std::size_t block = 512; // Outputs, whose inputs fit the cache.
    const hn::ScalableTag<float> d;
    const std::size_t pairs = taps.size();
    thread_local reused_buffer<std::complex<float>> buffer;
    std::complex<float>* middles = buffer.with_room(2 * block + 2 * pairs);
    std::complex<float>* evens = middles + block;
    for (std::size_t first = 0; first < count; first += block) {
        const std::size_t outputs = std::min(block, count - first);
        // Only the middle tap meets the odd samples.
        const std::complex<float>* from = input + 2 * first;
        every_other(from, outputs + 2 * pairs - 1, evens);
        every_other(from + 2 * pairs - 1, outputs, middles);
        const auto* later = reinterpret_cast<const float*>(evens + pairs);
        auto* parts = reinterpret_cast<float*>(middles);
        for (std::size_t at = 0; at < 2 * outputs; at += hn::Lanes(d)) {
            auto sum = hn::Mul(hn::Load(d, parts + at), hn::Set(d, 0.5F));
            for (std::size_t pair = 0; pair < pairs; ++pair) {
                const auto both = hn::Add(hn::LoadU(d, later + at + 2 * pair),
                                          hn::LoadU(d, later + at - 2 * pair - 2));
                sum = hn::MulAdd(both, hn::Set(d, taps[pair]), sum);
            }
            hn::Store(sum, d, parts + at);
        }
        std::copy_n(middles, outputs, output + first);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(halve_blocks);

void halve(const std::complex<float>* input, std::size_t input_count,
           const std::vector<float>& taps, std::complex<float>* output, std::size_t output_count)
{
    require(!taps.empty() &&
                (output_count == 0 || 2 * output_count + 4 * taps.size() - 3 <= input_count),
            "the input ends before the last output's filter does");
    HWY_DYNAMIC_DISPATCH(halve_blocks)(input, taps, output, output_count);
}

} // namespace gr::tsma
#endif
