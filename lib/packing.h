// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::tsma
{

/// Rounds values to 8 bits, with the largest as 127, and returns the step between two bytes'
/// values. What is NaN or infinite becomes 0.
float pack_bytes(const float* values, std::size_t count, std::int8_t* packed);

} // namespace gr::tsma
