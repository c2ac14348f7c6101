// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_fit.h"

#include <gnuradio/tsma/synchronization.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::tsma
{
namespace
{

/// The lines that are tried, each as its value at the middle of the telegram and its slope.
struct line_grid {
    even_grid middles;
    even_grid slopes;
    double slope_spread; ///< The prior's standard deviation.
};

// They cover half a cell of the search with some room, a clock error of 125 ppm, and a drift of
// 60 Hz/s. For TS-UNB, the drift's spread is 27 Hz/s.
constexpr line_grid timing_lines{{0.6, 25}, {125e-6, 11}, INFINITY};
constexpr line_grid cfo_lines{{0.3, 31}, {7e-5, 15}, 3e-5};
// Standard deviations by which single bursts may miss the line: for TS-UNB, 4, 30 and 65 Hz.
constexpr std::array scatters{0.01, 0.08, 0.17};

double square(double value)
{
    return value * value;
}

/// Adds `scale` times the mean line to `values`.
///
/// fits: (models, bursts, grid), of which each model is as likely.
void add_mean_line(const std::vector<double>& fits, even_grid grid, const line_grid& tried,
                   double spread, burst_places bursts, double scale, double* values)
{
    const double centre = std::accumulate(bursts.starts, bursts.starts + bursts.count, 0.0) /
                          static_cast<double>(bursts.count);
    std::vector<double> times(bursts.starts, bursts.starts + bursts.count);
    for (double& time : times) {
        time -= centre;
    }
    const std::size_t count = tried.middles.count * tried.slopes.count;
    const auto middle_of = [&](std::size_t line) {
        return tried.middles[line % tried.middles.count];
    };
    const auto slope_of = [&](std::size_t line) {
        return tried.slopes[line / tried.middles.count];
    };
    require(bursts.count > 0 && count > 0, "a line needs bursts");
    std::vector<double> lines(2 * count);
    std::vector<double> log_priors(count);
    for (std::size_t line = 0; line < count; ++line) {
        lines[2 * line] = (middle_of(line) + grid.reach) / grid.step();
        lines[2 * line + 1] = slope_of(line) / grid.step();
        log_priors[line] =
            -(square(middle_of(line) / spread) + square(slope_of(line) / tried.slope_spread)) / 2;
    }
    const std::size_t models = fits.size() / (bursts.count * grid.count);
    std::vector<double> totals(models * count);
    for (std::size_t model = 0; model < models; ++model) {
        double* own = &totals[model * count];
        line_sums({&fits[model * bursts.count * grid.count], bursts.count, grid.count},
                  times.data(), {lines.data(), count, 2}, own);
        std::transform(own, own + count, log_priors.begin(), own, std::plus<>());
    }
    constexpr double negligible = -20; // Nats.
    const double best = *std::max_element(totals.begin(), totals.end());
    double total = tiny;
    double middle = 0;
    double slope = 0;
    for (std::size_t index = 0; index < totals.size(); ++index) {
        if (totals[index] - best > negligible) {
            const double weight = std::exp(totals[index] - best);
            total += weight;
            middle += weight * middle_of(index % count);
            slope += weight * slope_of(index % count);
        }
    }
    for (std::size_t burst = 0; burst < bursts.count; ++burst) {
        values[burst] += scale * (middle + slope * times[burst]) / total;
    }
}

/// Appends the fits of bursts that miss the line by a Gaussian error.
void append_scattered(const std::vector<double>& likelihoods, double scatter,
                      std::vector<double>& fits)
{
    constexpr std::size_t count = tabled_cfos.count;
    std::array<double, 2 * count - 1> kernel{};
    for (std::size_t apart = 0; apart < count; ++apart) {
        kernel[count - 1 + apart] = kernel[count - 1 - apart] =
            std::exp(-square(static_cast<double>(apart) * tabled_cfos.step() / scatter) / 2);
    }
    for (std::size_t first = 0; first < likelihoods.size(); first += count) {
        for (std::size_t cfo = 0; cfo < count; ++cfo) {
            const double* weights = &kernel[count - 1 - cfo];
            fits.push_back(
                std::log(std::transform_reduce(weights, weights + count, &likelihoods[first], 0.0) /
                         std::reduce(weights, weights + count)));
        }
    }
}

} // namespace

void read_delayed(const band& source, double start, double frequency, matrix_view<sample> delayed)
{
    // Delays that lie whole symbols apart share the matched filter's outputs.
    constexpr std::size_t per_symbol = 3;
    static_assert(tabled_delays.step() * per_symbol == 1);
    std::vector<sample> symbols(delayed.columns + tabled_delays.count / per_symbol);
    for (std::size_t first = 0; first < per_symbol; ++first) {
        source.symbols(start + tabled_delays[first], frequency, symbols.data(), symbols.size());
        // MSK's quarter cycle a symbol comes out the same from any start, up to that phase.
        for (std::size_t delay = first; delay < tabled_delays.count; delay += per_symbol) {
            std::copy_n(&symbols[delay / per_symbol], delayed.columns, delayed[delay]);
        }
    }
}

void fit_starts(const std::vector<double>& fits, double spread, burst_places bursts)
{
    add_mean_line(fits, tabled_delays, timing_lines, spread, bursts, 1, bursts.starts);
}

void fit_frequencies(const std::vector<double>& fits, double spread, burst_places bursts)
{
    std::vector<double> likelihoods(fits.size());
    std::transform(fits.begin(), fits.end(), likelihoods.begin(),
                   [](double fit) { return std::exp(fit); });
    std::vector<double> by_scatter;
    for (const double scatter : scatters) {
        append_scattered(likelihoods, scatter, by_scatter);
    }
    add_mean_line(by_scatter, tabled_cfos, cfo_lines, spread, bursts, 1 / (2 * M_PI),
                  bursts.frequencies);
}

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
