// SPDX-License-Identifier: GPL-3.0-or-later
// Small things that the receiver's stages share.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

namespace gr::tsma
{

using sample = std::complex<float>;

/// The receiver advances by this many symbols at a time, however its input is cut.
constexpr std::int64_t step_symbols = 384;
/// A step waits for so many symbols of the next, which the notch filter reads.
constexpr std::int64_t look_ahead_symbols = 16;

/// Near the least positive float. Added to a divisor, it keeps silence from giving NaN.
constexpr float tiny = 1e-37F;

/// From `first` up to, but without, `end`.
struct index_range {
    std::size_t first = 0;
    std::size_t end = 0;

    std::size_t size() const { return end - first; }
};

/// A product without the library's care for infinities, which keeps loops from being vectorized.
template <typename T>
std::complex<T> times(std::complex<T> a, std::complex<T> b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// exp(2 pi j cycles).
inline std::complex<double> phasor_of(double cycles)
{
    return std::polar(1.0, 2 * M_PI * (cycles - std::rint(cycles)));
}

/// Where an index, which may be negative, lies in a ring of that length.
inline std::size_t wrapped(std::int64_t index, std::size_t length)
{
    const std::int64_t rest = index % static_cast<std::int64_t>(length);
    return rest < 0 ? rest + length : rest;
}

constexpr std::size_t cache_line = 64; ///< Bytes.

/// Asks the CPU for values that will soon be read. They need not exist.
template <typename T>
[[gnu::always_inline]] inline void prefetch(const T* values, std::size_t count)
{
    for (std::size_t byte = 0; byte < count * sizeof(T); byte += cache_line) {
        __builtin_prefetch(reinterpret_cast<const char*>(values) + byte, 0, 2);
    }
}

/// A large array of zeros, whose pages take no memory until they are written.
template <typename T>
class zeros
{
public:
    explicit zeros(std::size_t count)
    {
        const std::size_t bytes = count * sizeof(T);
        std::size_t room = bytes + cache_line;
        void* first = std::calloc(room, 1);
        d_memory.reset(first);
        if (first == nullptr) {
            throw std::bad_alloc();
        }
        d_data = static_cast<T*>(std::align(cache_line, bytes, first, room));
    }

    T* data() const { return d_data; }

private:
    std::unique_ptr<void, void (*)(void*)> d_memory{nullptr, std::free};
    T* d_data;
};

} // namespace gr::tsma
