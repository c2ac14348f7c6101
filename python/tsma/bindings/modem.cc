// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/cancellation.h>
#include <gnuradio/tsma/resampler.h>
#include <gnuradio/tsma/search.h>
#include <gnuradio/tsma/synchronization.h>

#include "bindings.h"
#include "msk_burst.h"
#include "packing.h"

#include <tuple>

namespace gr::tsma::bindings
{
namespace
{

using sample = std::complex<float>;

void run_resample(const py::buffer& input, std::int64_t first_input, sample dc, double frequency,
                  const py::buffer& taps, double step, const py::buffer& output,
                  std::int64_t first_output)
{
    const array<const sample> in(input, "input", 1);
    const array<const float> filters(taps, "taps", 2);
    const array<sample> out(output, "output", 1);
    const py::gil_scoped_release unlocked;
    resample({in.data(), in.size(), first_input}, dc, frequency, filters.matrix(), step,
             {out.data(), out.size(), first_output});
}

void run_halve(const py::buffer& input, const std::vector<float>& taps, const py::buffer& output)
{
    const array<const sample> in(input, "input", 1);
    const array<sample> out(output, "output", 1);
    const py::gil_scoped_release unlocked;
    halve(in.data(), in.size(), taps, out.data(), out.size());
}

void run_spectrogram(const py::buffer& samples, std::size_t samples_per_symbol,
                     const py::buffer& outputs)
{
    const array<const sample> in(samples, "samples", 1);
    const array<sample> out(outputs, "outputs", 2);
    const py::gil_scoped_release unlocked;
    spectrogram(in.data(), in.size(), samples_per_symbol, out.matrix());
}

void run_power_spectra(const py::buffer& samples, const py::buffer& taper, const py::buffer& powers)
{
    const array<const sample> in(samples, "samples", 2);
    const array<const float> window(taper, "taper", 1);
    const array<float> out(powers, "powers", 2);
    require(window.size() == out.matrix().columns, "the taper needs a value for each bin");
    const py::gil_scoped_release unlocked;
    power_spectra(in.matrix(), window.data(), out.matrix());
}

void run_render_burst(const py::buffer& cycles, double duration, const py::buffer& times,
                      const py::buffer& carrier, const py::buffer& samples)
{
    const array<const double> knots(cycles, "cycles", 1);
    const array<const double> times_in(times, "times", 1);
    const array<const double> carrier_in(carrier, "carrier", 1);
    const array<sample> out(samples, "samples", 1);
    require(times_in.size() == out.size() && carrier_in.size() == out.size(),
            "each sample needs a time and a carrier phase");
    const py::gil_scoped_release unlocked;
    render_burst({knots.data(), knots.size(), duration}, times_in.data(), carrier_in.data(),
                 out.data(), out.size());
}

float run_pack_bytes(const py::buffer& values, const py::buffer& packed)
{
    const array<const float> in(values, "values", 1);
    const array<std::int8_t> out(packed, "packed", 1);
    require(in.size() == out.size(), "each value needs a byte");
    const py::gil_scoped_release unlocked;
    return pack_bytes(in.data(), in.size(), out.data());
}

void run_unpack(const py::buffer& bytes, std::size_t bits, bool is_signed, float offset,
                float scale, const py::buffer& values)
{
    const array<const std::uint8_t> in(bytes, "bytes", 1);
    const array<float> out(values, "values", 1);
    require((bits == 8 || (bits == 16 && is_signed)) && in.size() == out.size() * bits / 8,
            "each value needs 8 bits, or 16 with a sign");
    const auto narrow = is_signed ? integer_type::int8 : integer_type::uint8;
    const py::gil_scoped_release unlocked;
    unpack(in.data(), bits == 16 ? integer_type::int16 : narrow, out.size(), offset, scale,
           out.data());
}

void run_pilot_scores(const py::buffer& spectrogram, const std::vector<float>& pilot,
                      const py::buffer& scores)
{
    const array<const sample> in(spectrogram, "spectrogram", 2);
    const array<std::uint8_t> out(scores, "scores", 2);
    const py::gil_scoped_release unlocked;
    pilot_scores(in.matrix(), pilot, out.matrix());
}

/// From rows of a row and a column.
hop_offsets offsets_of(const std::int64_t* pairs, std::size_t count)
{
    hop_offsets hops;
    for (std::size_t at = 0; at < count; at += 2) {
        require(pairs[at] >= 0 && pairs[at + 1] >= 0, "offsets must not be negative");
        hops.rows.push_back(pairs[at]);
        hops.columns.push_back(pairs[at + 1]);
    }
    return hops;
}

void run_pool_runs(const py::buffer& scores, const py::buffer& run, std::size_t first_row,
                   const py::buffer& pooled)
{
    const array<const std::uint8_t> in(scores, "scores", 2);
    const array<const std::int64_t> offsets(run, "run", 2);
    const array<std::uint8_t> out(pooled, "pooled", 2);
    require(offsets.matrix().columns == 2, "run must be (bursts, 2)");
    const py::gil_scoped_release unlocked;
    pool_runs(in.matrix(), offsets_of(offsets.data(), offsets.size()), first_row, out.matrix());
}

/// Pattern, row, column and sum of each peak.
auto run_hop_peaks(const py::buffer& scores, const py::buffer& hops, std::size_t first_row,
                   std::size_t end_row, std::size_t columns, int threshold, int contrast, int rest,
                   bool is_pooled)
{
    const array<const std::uint8_t> in(scores, "scores", 2);
    const array<const std::int64_t> offsets(hops, "hops", 2);
    const auto patterns = offsets.matrix();
    require(patterns.columns % 2 == 0, "hops must be (patterns, 2 * bursts)");
    const py::gil_scoped_release unlocked;
    std::vector<std::tuple<std::size_t, std::size_t, std::size_t, int>> peaks;
    for (std::size_t pattern = 0; pattern < patterns.rows; ++pattern) {
        for (const hop_peak& peak :
             hop_peaks(in.matrix(), offsets_of(patterns[pattern], patterns.columns), first_row,
                       end_row, columns, {threshold, contrast, rest, is_pooled})) {
            peaks.emplace_back(pattern, peak.row, peak.column, peak.score);
        }
    }
    return peaks;
}

void run_matched_filter(const py::buffer& samples, std::size_t samples_per_symbol,
                        const py::buffer& starts, const py::buffer& frequencies,
                        const py::buffer& symbols)
{
    const array<const sample> in(samples, "samples", 1);
    const places<const double> bursts(starts, frequencies);
    const array<sample> out(symbols, "symbols", 2);
    require(out.matrix().rows == bursts.count(), "symbols needs a row for each burst");
    const py::gil_scoped_release unlocked;
    matched_filter(in.data(), in.size(), samples_per_symbol, &bursts.start(0), &bursts.frequency(0),
                   out.matrix());
}

void run_burst_likelihoods(const py::buffer& weighted, const std::vector<float>& training,
                           const std::vector<float>& frequencies, const py::buffer& log_likelihoods,
                           const py::buffer& phases)
{
    const array<const sample> in(weighted, "weighted", 2);
    const array<float> likelihoods_out(log_likelihoods, "log_likelihoods", 2);
    const array<float> phases_out(phases, "phases", 2);
    require(training.size() == in.matrix().columns, "training needs an entry for each symbol");
    const py::gil_scoped_release unlocked;
    burst_likelihoods(in.matrix(), training.data(), frequencies, likelihoods_out.matrix(),
                      phases_out.matrix());
}

/// tables: (fits, bursts * entries). times: (fits, bursts). sums: (fits, lines).
void run_line_sums(const py::buffer& tables, const py::buffer& times, const py::buffer& lines,
                   const py::buffer& sums)
{
    const array<const double> tables_in(tables, "tables", 2);
    const array<const double> times_in(times, "times", 2);
    const array<const double> lines_in(lines, "lines", 2);
    const array<double> out(sums, "sums", 2);
    const auto [fits, bursts] = std::pair(times_in.matrix().rows, times_in.matrix().columns);
    require(bursts > 0 && tables_in.matrix().rows == fits &&
                out.matrix().has_shape(fits, lines_in.matrix().rows),
            "each fit needs its tables, its times and a sum for each line");
    const py::gil_scoped_release unlocked;
    for (std::size_t fit = 0; fit < fits; ++fit) {
        line_sums({tables_in.matrix()[fit], bursts, tables_in.matrix().columns / bursts},
                  times_in.matrix()[fit], lines_in.matrix(), out.matrix()[fit]);
    }
}

/// bursts: the bytes of an array of known_burst.
void run_subtract_bursts(const py::buffer& samples, std::size_t samples_per_symbol,
                         std::int64_t first, double noise, const py::buffer& bursts)
{
    const array<sample> band(samples, "samples", 1);
    const array<std::uint8_t> bytes(bursts, "bursts", 1);
    const py::gil_scoped_release unlocked;
    for_each_record<known_burst>(bytes, [&](known_burst& burst) {
        subtract_burst(band.data(), band.size(), samples_per_symbol, static_cast<double>(first),
                       noise, burst);
    });
}

} // namespace

void bind_modem(py::module_& module)
{
    module.attr("ROWS_PER_SYMBOL") = rows_per_symbol;
    module.attr("SPECTROGRAM_BINS_PER_SYMBOL_RATE") = spectrogram_bins_per_symbol_rate;
    module.attr("SCORE_BINS_PER_SPECTROGRAM_BIN") = score_bins_per_spectrogram_bin;
    module.attr("FULL_SCORE") = full_score;
    module.attr("RESAMPLER_TAP_MULTIPLE") = resampler_tap_multiple;
    module.def("resample", &run_resample);
    module.def("halve", &run_halve);
    module.def("spectrogram", &run_spectrogram);
    module.def("power_spectra", &run_power_spectra);
    module.def("render_burst", &run_render_burst);
    module.def("pack_bytes", &run_pack_bytes);
    module.def("unpack", &run_unpack);
    module.def("pilot_scores", &run_pilot_scores);
    module.def("pool_runs", &run_pool_runs);
    module.def("hop_peaks", &run_hop_peaks);
    module.def("matched_filter", &run_matched_filter);
    module.def("burst_likelihoods", &run_burst_likelihoods);
    module.def("line_sums", &run_line_sums);
    module.attr("BURST_SHAPES") = known_burst::shapes;
    module.attr("MAX_KNOWN_SYMBOLS") = known_burst::max_symbols;
    module.def("subtract_bursts", &run_subtract_bursts);
}

} // namespace gr::tsma::bindings
