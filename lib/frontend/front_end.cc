// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

namespace gr::tsma
{
namespace
{

// Following up a peak of the lookout costs about as much as a step. So each look that finds nothing
// raises the score that the next one needs, and that falls again over some steps. Its limit lies
// above what the bursts of other telegrams add up to, so a strong telegram is always followed up.
constexpr double rise_per_look = 0.02;
constexpr double fall_per_step = rise_per_look / 8;
constexpr double most_needed = 0.4;
constexpr std::size_t usual_peaks = 1024;

std::size_t slices_for(std::size_t cores)
{
    // Each slice scores a pilot's length again, so more would gain little.
    constexpr std::size_t most = 4;
    static_assert(rows_per_symbol * step_symbols % (most * pilot_scorer::block_rows) == 0);
    return cores > 2 ? most : std::max<std::size_t>(cores, 1);
}

front_end::design checked(front_end::design given)
{
    const search_plan& plan = given.plan;
    require(!plan.starts.empty() && plan.bursts() > 0 && plan.carriers.size() == plan.starts.size(),
            "each pattern needs starts and carriers");
    for (std::size_t pattern = 0; pattern < plan.starts.size(); ++pattern) {
        const auto& starts = plan.starts[pattern];
        require(starts.size() == plan.bursts() && plan.carriers[pattern].size() == plan.bursts() &&
                    starts[0] == 0 && std::is_sorted(starts.begin(), starts.end()),
                "all patterns have the same number of bursts, which start at 0 and in order");
    }
    require(plan.format.pilot.end < plan.format.training.size() &&
                plan.format.training.size() <= known_burst::max_symbols &&
                plan.lag >= plan.burst_symbols() + 2 * sidelobe_symbols + 4 &&
                plan.zero_column >= 2,
            "the pilot must lie within the burst, and that within the lag");
    return given;
}

} // namespace

front_end::front_end(std::shared_ptr<band> own, design given)
    : d_band(std::move(own)), d_design(checked(std::move(given))),
      d_idle(*d_band, d_design.plan.burst_symbols(), d_design.idle_delay, d_design.channels),
      d_search(*d_band, d_design.plan), d_nearby(*d_band, d_design.plan),
      d_starts(d_design.plan.bursts()), d_frequencies(d_starts)
{
    while (d_scanners.size() < slices_for(d_design.cores)) {
        d_scanners.push_back({{d_band->samples_per_symbol(), d_band->columns()},
                              {d_design.plan.pilot(), d_band->columns()}});
    }
    if (d_design.has_lookout) {
        d_lookout.emplace(*d_band, d_design.plan);
    }
    if (d_design.has_notches) {
        d_notches.emplace(d_band->samples_per_symbol());
    }
    d_peaks.reserve(usual_peaks);
}

void front_end::start(std::shared_ptr<const channelizer> source, std::size_t index,
                      double last_valid, double margin)
{
    d_job.wait();
    require(!source || source->step_samples() == d_band->step_samples(),
            "the channelizer must give the band's rate");
    d_source = std::move(source);
    d_index = index;
    d_last_valid = last_valid;
    d_margin = margin;
    d_job.start(1, d_design.cores, [this](std::size_t /*part*/) { run_step(); });
}

const std::vector<peak>& front_end::finish()
{
    d_job.wait();
    return d_peaks;
}

void front_end::run_step()
{
    const std::size_t slices = d_scanners.size();
    const std::size_t cores = d_design.cores;
    if (d_source) {
        channelize();
    }
    d_band->append();

    const bool is_looking_out = d_lookout && d_lookout->begin(d_search.searched());
    const std::int64_t start = d_band->end() - band::filter_tail - step_symbols;
    const double real = d_last_valid - static_cast<double>(start + band::filter_tail);
    const auto real_symbols =
        static_cast<std::size_t>(std::max(0.0, std::min(double{step_symbols}, real)));
    d_idle.begin(start, real_symbols);
    share_out(slices, cores, [&](std::size_t slice) { scan(slice, is_looking_out); });
    const index_range cells = d_search.scored_cells();
    d_search.scores().close_seam(
        static_cast<std::int64_t>(rows_per_symbol) * (d_band->end() - step_symbols),
        {cells.first * score_bins_per_spectrogram_bin, cells.end * score_bins_per_spectrogram_bin});

    share_out(slices + 1, cores, [&](std::size_t part) {
        if (part < slices) {
            d_search.pool(part, slices);
        } else {
            d_band->floor.measure(start, real_symbols);
            d_idle.finish();
        }
    });
    const std::vector<peak>* sightings = nullptr;
    share_out(d_search.groups() + (is_looking_out ? 1 : 0), cores, [&](std::size_t group) {
        if (group < d_search.groups()) {
            d_search.sum(group, d_margin);
        } else {
            sightings = &d_lookout->find();
        }
    });
    d_peaks.clear();
    d_search.collect(d_peaks);
    if (sightings != nullptr) {
        follow_lookout(*sightings);
    }
}

/// Writes the channelizer's step over the band's oldest.
void front_end::channelize()
{
    // The noise floor's carriers show a new line at no cost, so the filter sleeps in a clean band.
    const bool filters = d_notches && (d_notches->is_awake() || d_band->floor.has_lone_carrier());
    sample* samples = filters ? d_notches->input() : d_band->oldest_step();
    const std::size_t symbols = step_symbols + (filters ? look_ahead_symbols : 0);
    const std::size_t each = symbols * d_band->samples_per_symbol() / d_scanners.size();
    share_out(d_scanners.size(), d_design.cores, [&](std::size_t slice) {
        d_source->render(d_index, {slice * each, (slice + 1) * each}, samples);
    });
    if (filters) {
        d_notches->filter(d_band->oldest_step());
    }
}

void front_end::scan(std::size_t slice, bool feeds_lookout)
{
    auto& [bank, scorer] = d_scanners[slice];
    const std::size_t symbols = step_symbols / d_scanners.size();
    const std::size_t lead = scorer.overlap() / rows_per_symbol;
    const std::int64_t start = d_band->end() - band::filter_tail - step_symbols +
                               static_cast<std::int64_t>(slice * symbols - lead);
    const index_range cells = d_search.scored_cells();
    scorer.begin(cells.size(), d_search.scores(), cells.first * score_bins_per_spectrogram_bin,
                 d_search.row_of(start));
    const sample* samples = d_band->from(static_cast<double>(start));
    const std::size_t row_samples = d_band->samples_per_symbol() / rows_per_symbol;
    for (std::size_t row = 0; row < (lead + symbols) * rows_per_symbol; ++row) {
        const sample* outputs = bank.row(samples + row * row_samples);
        if (row % rows_per_symbol == 0 && row / rows_per_symbol >= lead) {
            const std::size_t symbol = slice * symbols + row / rows_per_symbol - lead;
            d_band->floor.take(symbol, outputs);
            d_idle.take(symbol, outputs);
            if (feeds_lookout) {
                d_lookout->take(symbol, outputs);
            }
        }
        // The next row's new samples lie beyond the core's own cache, and come too seldom for the
        // CPU to fetch them by itself.
        prefetch(samples + row * row_samples + 2 * d_band->samples_per_symbol(), row_samples);
        scorer.push(outputs + cells.first);
    }
}

/// Searches near the lookout's likeliest peaks, for telegrams that the search has left out.
void front_end::follow_lookout(const std::vector<peak>& sightings)
{
    const search_plan& plan = d_design.plan;
    d_needed_score = std::max(d_needed_score - fall_per_step, 0.0);
    for (auto sighting = sightings.begin();
         sighting != sightings.end() && sighting->score >= d_needed_score; ++sighting) {
        const auto overlaps = [&](const peak& other) {
            return other.pattern == sighting->pattern &&
                   std::abs(other.cfo - sighting->cfo) <= overlap_frequency &&
                   std::abs(other.time - sighting->time) <=
                       static_cast<double>(plan.burst_symbols());
        };
        if (std::any_of(sightings.begin(), sighting, overlaps)) {
            continue;
        }
        for (std::size_t burst = 0; burst < plan.bursts(); ++burst) {
            d_starts[burst] =
                sighting->time + static_cast<double>(plan.starts[sighting->pattern][burst]);
            d_frequencies[burst] = sighting->cfo + plan.carriers[sighting->pattern][burst];
        }
        const auto earlier = static_cast<std::ptrdiff_t>(d_peaks.size());
        d_nearby.find(sighting->pattern, {d_starts.data(), d_frequencies.data(), plan.bursts()},
                      d_margin, d_peaks);
        const auto is_searched = [&](const peak& each) {
            return !d_lookout->is_left_to_it(each.cfo);
        };
        d_peaks.erase(std::remove_if(d_peaks.begin() + earlier, d_peaks.end(), is_searched),
                      d_peaks.end());
        if (d_peaks.begin() + earlier == d_peaks.end()) {
            d_needed_score = std::min(d_needed_score + rise_per_look, most_needed);
        }
    }
}

} // namespace gr::tsma
