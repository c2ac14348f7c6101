// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <string>
#include <vector>

namespace gr::tsma::bindings
{
namespace py = pybind11;

/// A contiguous array from any object with the buffer protocol.
///
/// pybind11 before 2.12 misreads the dtypes of NumPy 2, so arrays cross the boundary as buffers,
/// and Python allocates the outputs. Type, dimensions and strides are checked, never converted.
template <typename T>
class array
{
public:
    array(const py::buffer& buffer, const char* name, int dimensions)
    {
        const int flags = PyBUF_STRIDES | PyBUF_FORMAT | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE);
        if (PyObject_GetBuffer(buffer.ptr(), &d_view, flags) != 0) {
            throw py::error_already_set();
        }
        static const std::string format = py::format_descriptor<std::remove_const_t<T>>::format();
        // Where long has 64 bits, NumPy calls its integers that, and pybind11 long long.
        const bool is_long =
            d_view.itemsize == sizeof(T) && format == "q" && d_view.format[0] == 'l';
        if (d_view.ndim != dimensions || (format != d_view.format && !is_long) ||
            PyBuffer_IsContiguous(&d_view, 'C') == 0) {
            PyBuffer_Release(&d_view);
            throw py::value_error(std::string(name) + " must be a contiguous array with " +
                                  std::to_string(dimensions) + " axes and type code " + format);
        }
    }

    ~array() { PyBuffer_Release(&d_view); }
    array(const array&) = delete;
    array& operator=(const array&) = delete;

    T* data() const { return static_cast<T*>(d_view.buf); }
    std::size_t size() const { return d_view.len / sizeof(T); }
    matrix_view<T> matrix() const
    {
        return {data(), static_cast<std::size_t>(d_view.shape[0]),
                static_cast<std::size_t>(d_view.shape[1])};
    }

private:
    // pybind11's buffer_info would take longer to set up than a frame takes to decode.
    Py_buffer d_view{};
};

/// The starts and the frequencies of some bursts, each of (bursts,).
template <typename T>
class places
{
public:
    places(const py::buffer& starts, const py::buffer& frequencies)
        : d_starts(starts, "starts", 1), d_frequencies(frequencies, "frequencies", 1)
    {
        require(d_starts.size() == d_frequencies.size(),
                "each burst needs a start and a frequency");
        for (std::size_t burst = 0; burst < count(); ++burst) {
            require(std::abs(start(burst)) < 1e15 && std::isfinite(frequency(burst)),
                    "starts and frequencies must be finite");
        }
    }

    std::size_t count() const { return d_starts.size(); }
    T& start(std::size_t burst) const { return d_starts.data()[burst]; }
    T& frequency(std::size_t burst) const { return d_frequencies.data()[burst]; }

private:
    array<T> d_starts;
    array<T> d_frequencies;
};

/// Calls change(record) for each record in the bytes, which need not be aligned.
template <typename Record, typename Change>
void for_each_record(const array<std::uint8_t>& bytes, Change change)
{
    require(bytes.size() % sizeof(Record) == 0, "the bytes must hold whole records");
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(Record)) {
        Record record{};
        std::memcpy(&record, bytes.data() + at, sizeof(record));
        change(record);
        std::memcpy(bytes.data() + at, &record, sizeof(record));
    }
}

void bind_coding(py::module_& module);
void bind_frontend(py::module_& module);
void bind_interference(py::module_& module);
void bind_modem(py::module_& module);
void bind_simulation(py::module_& module);
void bind_sync(py::module_& module);

} // namespace gr::tsma::bindings
