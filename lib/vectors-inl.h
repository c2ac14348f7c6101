// SPDX-License-Identifier: GPL-3.0-or-later
// Highway includes this once for each vector target, hence the toggled guard.
#if defined(TSMA_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TSMA_VECTORS_INL_H
#undef TSMA_VECTORS_INL_H
#else
#define TSMA_VECTORS_INL_H
#endif

#include "lanes.h"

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

/// A row of vectors, each with one value of every window.
class vectors : public lane_buffer<float>
{
public:
    explicit vectors(std::size_t count) : lane_buffer(count, lanes) {}
    vector* from(std::size_t index) const { return reinterpret_cast<vector*>((*this)[0]) + index; }
};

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
