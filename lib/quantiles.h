// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

#include <algorithm>
#include <vector>

namespace gr::tsma
{

/// The value above the lowest of so many equal `parts`: 2 gives the median. It reorders the values.
template <typename T>
T quantile(std::vector<T>& values, std::size_t parts)
{
    const auto place = values.begin() + static_cast<std::ptrdiff_t>(values.size() / parts);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

/// The same for each column, whose values it sorts. Returns the row that then holds the quantiles.
///
/// A sorting network has no branches, so many short columns are quicker this way than one by one.
const float* column_quantiles(matrix_view<float> values, std::size_t parts);

/// The variance of the quiet samples among squared magnitudes, `columns` of them in a row.
///
/// Neighbours in a row are close in time or in frequency, so that a burst hits them together. The
/// result is the lowest mode of their local means, found by repeatedly averaging the quiet means.
/// It reorders the energies, and works in `means`.
double quiet_variance(std::vector<float>& energies, std::size_t columns, std::vector<float>& means);

} // namespace gr::tsma
