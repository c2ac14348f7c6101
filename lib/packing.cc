// SPDX-License-Identifier: GPL-3.0-or-later
#include "packing.h"

#include "samples.h"

#include <cstring>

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

// A plain loop, which the compiler vectorizes for each target.
template <typename Integer>
HWY_INLINE void unpack_values(const void* integers, std::size_t count, float offset, float scale,
                              float* HWY_RESTRICT values)
{
    for (std::size_t at = 0; at < count; ++at) {
        Integer integer; // A file's samples need not be aligned.
        std::memcpy(&integer, static_cast<const char*>(integers) + at * sizeof(integer),
                    sizeof(integer));
        values[at] = (static_cast<float>(integer) - offset) * scale;
    }
}

void unpack_any(const void* integers, integer_type type, std::size_t count, float offset,
                float scale, float* values)
{
    if (type == integer_type::int16) {
        unpack_values<std::int16_t>(integers, count, offset, scale, values);
    } else if (type == integer_type::int8) {
        unpack_values<std::int8_t>(integers, count, offset, scale, values);
    } else {
        unpack_values<std::uint8_t>(integers, count, offset, scale, values);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(pack_values);
HWY_EXPORT(unpack_any);

void unpack(const void* integers, integer_type type, std::size_t count, float offset, float scale,
            float* values)
{
    HWY_DYNAMIC_DISPATCH(unpack_any)(integers, type, count, offset, scale, values);
}

float pack_bytes(const float* values, std::size_t count, std::int8_t* packed)
{
    return HWY_DYNAMIC_DISPATCH(pack_values)(values, count, packed);
}

} // namespace gr::tsma
#endif
