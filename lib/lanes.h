// SPDX-License-Identifier: GPL-3.0-or-later
// Storage for kernels that work on one frame in each vector lane.
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>

namespace gr::tsma
{

/// Copies (rows, columns) to (columns, rows). A stride is the distance from one row to the next.
void transpose(const float* from, std::size_t from_stride, std::size_t rows, std::size_t columns,
               float* to, std::size_t to_stride);

/// Aligned rows of `width` values, which start as zeros.
template <typename T>
class lane_buffer
{
public:
    lane_buffer(std::size_t rows, std::size_t width)
        : d_width(width), d_data(hwy::AllocateAligned<T>(std::max<std::size_t>(rows * width, 1)))
    {
        if (!d_data) {
            throw std::bad_alloc();
        }
        std::fill_n(d_data.get(), rows * width, T{});
    }

    T* operator[](std::size_t row) const { return d_data.get() + row * d_width; }

    /// Puts row first + k of the source into lane k. Lanes past its end keep their values.
    void gather(matrix_view<const T> source, std::size_t first)
    {
        if (first < source.rows) {
            transpose(source[first], source.columns, std::min(d_width, source.rows - first),
                      source.columns, d_data.get(), d_width);
        }
    }

    /// Puts lane k into row first + k of the target, as far as it has rows.
    void scatter(matrix_view<T> target, std::size_t first) const
    {
        if (first < target.rows) {
            transpose(d_data.get(), d_width, target.columns, std::min(d_width, target.rows - first),
                      target[first], target.columns);
        }
    }

private:
    std::size_t d_width;
    hwy::AlignedFreeUniquePtr<T[]> d_data; // NOLINT(modernize-avoid-c-arrays): Highway's type
};

/// A kernel's scratch memory, which a thread keeps so that the next call allocates nothing.
template <typename T>
class reused_buffer
{
public:
    T* with_room(std::size_t count)
    {
        if (count > d_count) {
            d_values = lane_buffer<T>(1, count);
            d_count = count;
        }
        return d_values[0];
    }

private:
    std::size_t d_count = 0;
    lane_buffer<T> d_values{0, 0};
};

constexpr std::size_t round_up(std::size_t count, std::size_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

} // namespace gr::tsma
