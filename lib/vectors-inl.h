// SPDX-License-Identifier: GPL-3.0-or-later
// Highway includes this once for each vector target, hence the toggled guard.
#if defined(TSMA_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TSMA_VECTORS_INL_H
#undef TSMA_VECTORS_INL_H
#else
#define TSMA_VECTORS_INL_H
#endif

#include "lanes.h"

#include <array>

#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::ScalableTag<float>;
using vector = hn::Vec<floats>;
constexpr std::size_t lanes = hn::MaxLanes(floats());

HWY_INLINE vector all(float value)
{
    return hn::Set(floats(), value);
}

/// For a loaded vector that is used twice. GCC would otherwise load it again for each use.
HWY_INLINE vector in_register(vector value)
{
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
    asm("" : "+v"(value.raw));
#endif
    return value;
}

/// A row of vectors, each with one value of every window.
class vectors : public lane_buffer<float>
{
public:
    explicit vectors(std::size_t count) : lane_buffer(count, lanes) {}
    vector* from(std::size_t index) const { return reinterpret_cast<vector*>((*this)[0]) + index; }
};

#if HWY_TARGET != HWY_SCALAR
template <typename D>
HWY_INLINE void store_sum_of_blocks(D d, hn::Vec<D> blocks, float* sums)
{
    if constexpr (hn::MaxLanes(D()) > 4) {
        const hn::Half<D> half;
        store_sum_of_blocks(half, hn::LowerHalf(half, blocks) + hn::UpperHalf(half, blocks), sums);
    } else {
        hn::StoreU(blocks, d, sums);
    }
}
#endif

/// Stores the sum of each vector's lanes. Four at once share most of the work.
template <typename D, typename V>
HWY_INLINE void store_lane_sums([[maybe_unused]] D d, V first, V second, V third, V fourth,
                                float* sums)
{
#if HWY_TARGET == HWY_SCALAR
    const std::array values{first.raw, second.raw, third.raw, fourth.raw};
    std::copy(values.begin(), values.end(), sums);
#else
    const auto even = hn::InterleaveLower(d, first, third) + hn::InterleaveUpper(d, first, third);
    const auto odd =
        hn::InterleaveLower(d, second, fourth) + hn::InterleaveUpper(d, second, fourth);
    store_sum_of_blocks(d, hn::InterleaveLower(d, even, odd) + hn::InterleaveUpper(d, even, odd),
                        sums);
#endif
}

/// The logarithm of a product that no float could hold, for the price of one logarithm.
class log_product
{
public:
    HWY_INLINE log_product() : d_mantissa(all(1)), d_octaves(hn::Zero(integers())) {}

    HWY_INLINE void multiply(vector factor)
    {
        const auto bits = hn::BitCast(integers(), d_mantissa * factor);
        const auto octaves = hn::ShiftRight<23>(bits) - hn::Set(integers(), 127);
        d_mantissa = hn::BitCast(floats(), bits - hn::ShiftLeft<23>(octaves));
        d_octaves += octaves;
    }

    HWY_INLINE vector nats() const
    {
        return hn::MulAdd(hn::ConvertTo(floats(), d_octaves), all(0.69314718F),
                          hn::Log(floats(), d_mantissa));
    }

private:
    using integers = hn::RebindToSigned<floats>;
    vector d_mantissa;
    hn::Vec<integers> d_octaves;
};

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
