// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/synchronization.h>

#include <algorithm>

namespace gr::tsma
{

void line_sums(matrix_view<const double> tables, const double* times,
               matrix_view<const double> lines, double* sums)
{
    require(tables.columns >= 3 && lines.columns == 2,
            "a table has 3 or more entries, and a line 2 numbers");
    std::fill_n(sums, lines.rows, 0);
    const auto last = static_cast<double>(tables.columns - 1);
    for (std::size_t burst = 0; burst < tables.rows; ++burst) {
        const double* table = tables[burst];
        for (std::size_t line = 0; line < lines.rows; ++line) {
            // In this order, the limits also catch a NaN.
            const double place =
                std::min(last, std::max(0.0, lines[line][0] + lines[line][1] * times[burst]));
            const int middle = static_cast<int>(std::clamp(place + 0.5, 1.0, last - 1));
            const double offset = place - middle;
            const double before = table[middle - 1];
            const double at = table[middle];
            const double after = table[middle + 1];
            sums[line] += at + offset * (after - before + offset * (before + after - 2 * at)) / 2;
        }
    }
}

} // namespace gr::tsma
