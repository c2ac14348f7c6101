// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::tsma
{

/// Rounds values to 8 bits, with the largest as 127, and returns the step between two bytes'
/// values. What is NaN or infinite becomes 0.
float pack_bytes(const float* values, std::size_t count, std::int8_t* packed);

/// Those that common radios give.
enum class integer_type : std::uint8_t { uint8, int8, int16 };

/// Each of the integers, less `offset`, times `scale`.
void unpack(const void* integers, integer_type type, std::size_t count, float offset, float scale,
            float* values);

} // namespace gr::tsma
