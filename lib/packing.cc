// SPDX-License-Identifier: GPL-3.0-or-later
#include "packing.h"

#include "samples.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "packing.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

/// Calls use(tag, finite values, index) for whole vectors, and then for the single values left.
template <typename Use>
HWY_INLINE void for_finite(const float* values, std::size_t count, Use use)
{
    const auto take = [&](auto d, std::size_t at) HWY_ATTR {
        const auto some = hn::LoadU(d, values + at);
        use(d, hn::IfThenElseZero(hn::Lt(hn::Abs(some), hn::Set(d, INFINITY)), some), at);
    };
    std::size_t at = 0;
    for (; at + lanes <= count; at += lanes) {
        take(floats(), at);
    }
    for (; at < count; ++at) {
        take(hn::CappedTag<float, 1>(), at);
    }
}

float pack_values(const float* values, std::size_t count, std::int8_t* packed)
{
    std::array<float, lanes> peaks{};
    for_finite(values, count, [&](auto d, auto some, std::size_t /*at*/) HWY_ATTR {
        hn::StoreU(hn::Max(hn::LoadU(d, peaks.data()), hn::Abs(some)), d, peaks.data());
    });
    const float step = std::max(*std::max_element(peaks.begin(), peaks.end()) / INT8_MAX, tiny);
    for_finite(values, count,
               [packed, scale = 1 / step](auto d, auto some, std::size_t at) HWY_ATTR {
                   const hn::Rebind<std::int8_t, decltype(d)> bytes;
                   hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(some * hn::Set(d, scale))), bytes,
                              packed + at);
               });
    return step;
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(pack_values);

float pack_bytes(const float* values, std::size_t count, std::int8_t* packed)
{
    return HWY_DYNAMIC_DISPATCH(pack_values)(values, count, packed);
}

} // namespace gr::tsma
#endif
