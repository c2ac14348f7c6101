// SPDX-License-Identifier: GPL-3.0-or-later
#include "static_estimator.h"

#include "line_fit.h"
#include "quantiles.h"

#include <gnuradio/tsma/synchronization.h>

#include <numeric>

namespace gr::tsma
{
namespace
{

// The CFOs that are tried for a burst of the usual length, whose likelihood has a main lobe of
// +-0.09. A longer burst has a narrower one.
constexpr double usual_length = 36;
constexpr double coarse_reach = 0.3;
constexpr double coarse_steps = 6; // To either side.
constexpr even_grid fine_cfos{0.06, 5};

// The share of a burst's power that its neighbouring symbols leave on Q.
constexpr double leakage = 2 / (M_PI * M_PI);
// A burst with less than this share of the signal's power has faded, or was not recorded.
constexpr double missing = 0.55;
// With more of its bursts missing, a peak is another telegram that shares a few hops.
constexpr double max_missing_share = 0.55;
// Energy beyond this many times that of signal and noise counts as interference. The mean over
// three symbols scatters by about half without any.
constexpr float hit_energy = 1.5F;
// The same before the amplitude is known, against the 25th percentile of the energies.
constexpr float hit_pilot_energy = 3;
// -10 dB, far below what decodes. It keeps the amplitude of noise above zero.
constexpr double least_snr = 0.1;
constexpr int amplitude_iterations = 2; // They start from the pilots' estimate, which is close.
constexpr double tiny_weight = 1e-20;   // It keeps a mean defined when every burst is missing.

double mean_energy(const sample* symbols, std::size_t length)
{
    return std::transform_reduce(symbols, symbols + length, 0.0, std::plus<>(),
                                 [](sample each) { return std::norm(each); }) /
           static_cast<double>(length);
}

/// The fractional index of the maximum, by a parabola.
double peak_position(const std::vector<double>& values, std::size_t best)
{
    const std::size_t middle = std::clamp<std::size_t>(best, 1, values.size() - 2);
    const double before = values[middle - 1];
    const double after = values[middle + 1];
    const double curvature = std::max(2 * (2 * values[middle] - before - after), 1e-6);
    return static_cast<double>(middle) + std::clamp((after - before) / curvature, -1.0, 1.0);
}

} // namespace

static_estimator::static_estimator(const band& source, const burst_format& format,
                                   burst_places bursts, double* phases)
    : d_band(source), d_format(format), d_bursts(bursts), d_phases(phases),
      d_length(format.training.size()), d_noise(source.noise_variance()),
      d_symbols(bursts.count * d_length)
{
    require(bursts.count > 0 && format.pilot.first > 0 && format.pilot.first < format.pilot.end &&
                format.pilot.end < d_length,
            "a telegram has bursts, with data to either side of their pilot");
    const double stretch = static_cast<double>(d_length) / usual_length;
    d_coarse_cfos = {coarse_reach,
                     2 * static_cast<std::size_t>(std::ceil(coarse_steps * stretch)) + 1};
    d_fine_cfos = {fine_cfos.reach / stretch, fine_cfos.count};
}

void static_estimator::screen()
{
    read_symbols();
    estimate_pilot_amplitude();
    estimate_cfo(d_coarse_cfos, INFINITY);
}

void static_estimator::refine()
{
    estimate_timing(INFINITY);
    screen(); // A wrong time can pull the first CFO off its main lobe, so all are tried again.
    read_symbols();
    estimate_burst_amplitude();
    estimate_cfo(d_fine_cfos, INFINITY);
}

void static_estimator::track(double amplitude, double timing_spread, double cfo_spread)
{
    d_amplitude = amplitude;
    estimate_timing(timing_spread);
    read_symbols();
    estimate_cfo(d_fine_cfos, cfo_spread);
}

void static_estimator::read_symbols()
{
    for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
        d_band.symbols(d_bursts.starts[burst], d_bursts.frequencies[burst],
                       &d_symbols[burst * d_length], d_length);
    }
}

/// v of a burst's symbols, for A = 1: noise, leakage, and the energy that those do not explain.
void static_estimator::find_variances(const sample* symbols, float* variances) const
{
    constexpr float loudest = 1e30F; // Keeps a burst in a stream without noise within range.
    const auto scale = static_cast<float>(1 / (d_amplitude * d_amplitude));
    const auto quiet = static_cast<float>(d_noise * scale + leakage);
    local_energies(symbols, d_length, variances);
    for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
        const float unexplained = variances[symbol] * scale - hit_energy * (quiet + 1);
        variances[symbol] = quiet + std::min(std::max(unexplained, 0.0F), loudest);
    }
}

/// Moves to the peak of the log-likelihood over `cfos`, whose prior has the deviation `spread`.
void static_estimator::estimate_cfo(even_grid cfos, double spread)
{
    const std::size_t bursts = d_bursts.count;
    const auto scale = static_cast<float>(1 / d_amplitude);
    std::vector<sample> weighted(d_symbols.size());
    std::vector<float> variances(d_length);
    std::vector<double> rests(bursts);
    std::vector<bool> is_there(bursts);
    for (std::size_t burst = 0; burst < bursts; ++burst) {
        const sample* symbols = &d_symbols[burst * d_length];
        find_variances(symbols, variances.data());
        // The null hypothesis is noise of the same energy, so a loud interferer is no evidence.
        double product = 1;
        for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
            const sample unit = symbols[symbol] * scale;
            const float precision = 1 / variances[symbol];
            weighted[burst * d_length + symbol] = unit * (2 * precision);
            rests[burst] -= precision * (std::norm(unit) / (variances[symbol] + 1) + 1);
            product *= 1 + precision;
        }
        rests[burst] += std::log(product);
        is_there[burst] = mean_energy(symbols, d_length) >= missing * d_amplitude * d_amplitude;
    }
    const auto present = static_cast<double>(std::count(is_there.begin(), is_there.end(), true));
    const bool counts_all = present < (1 - max_missing_share) * static_cast<double>(bursts);

    std::vector<float> tried(cfos.count);
    std::vector<double> totals(cfos.count);
    for (std::size_t cfo = 0; cfo < cfos.count; ++cfo) {
        tried[cfo] = static_cast<float>(cfos[cfo]);
        totals[cfo] = -(cfos[cfo] / spread) * (cfos[cfo] / spread) / 2;
    }
    std::vector<float> fits(bursts * cfos.count);
    std::vector<float> phases(fits.size());
    burst_likelihoods({weighted.data(), bursts, d_length}, d_format.training.data(), tried,
                      {fits.data(), bursts, cfos.count}, {phases.data(), bursts, cfos.count});
    for (std::size_t burst = 0; burst < bursts; ++burst) {
        for (std::size_t cfo = 0; cfo < cfos.count && (is_there[burst] || counts_all); ++cfo) {
            totals[cfo] += fits[burst * cfos.count + cfo] + rests[burst];
        }
    }
    const std::size_t best = std::max_element(totals.begin(), totals.end()) - totals.begin();
    const double cfo = peak_position(totals, best) * cfos.step() - cfos.reach;
    if (!std::isfinite(cfo)) { // Misread floats span more than single precision can weigh.
        d_evidence = 0;
        return;
    }
    d_evidence = totals[best];
    for (std::size_t burst = 0; burst < bursts; ++burst) {
        d_bursts.frequencies[burst] += cfo / (2 * M_PI);
        // Retuning the matched filter shifts the phase at the middle of the burst.
        d_phases[burst] =
            phases[burst * cfos.count + best] - cfo * static_cast<double>(d_length + 1) / 2;
    }
}

/// Moves the starts to the likeliest straight line, whose slope is the sender's clock error.
void static_estimator::estimate_timing(double spread)
{
    constexpr std::size_t delays = tabled_delays.count;
    const auto scale = static_cast<float>(2 / d_amplitude);
    std::vector<sample> weighted(d_symbols.size() * delays);
    std::vector<float> weights(d_length);
    for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
        const matrix_view<sample> shifted{&weighted[burst * delays * d_length], delays, d_length};
        read_delayed(d_band, d_bursts.starts[burst], d_bursts.frequencies[burst], shifted);
        // The same variances for every delay keep their likelihoods comparable.
        find_variances(shifted[delays / 2], weights.data());
        for (float& weight : weights) {
            weight = scale / weight;
        }
        for (std::size_t delay = 0; delay < delays; ++delay) {
            std::transform(weights.begin(), weights.end(), shifted[delay], shifted[delay],
                           std::multiplies<>());
        }
    }
    const std::size_t rows = d_bursts.count * delays;
    std::vector<float> fits(rows);
    std::vector<float> phases(rows);
    burst_likelihoods({weighted.data(), rows, d_length}, d_format.training.data(), {0},
                      {fits.data(), rows, 1}, {phases.data(), rows, 1});
    fit_starts({fits.begin(), fits.end()}, spread, d_bursts);
}

/// The median of the pilots' powers, each weighted by the fourth power of its fit. One that is half
/// interference then counts a 16th.
double static_estimator::rough_power(const std::vector<float>& burst_energies) const
{
    std::vector<std::pair<double, double>> weighted_powers;
    double total = 0;
    for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
        sample sum;
        for (std::size_t symbol = d_format.pilot.first; symbol < d_format.pilot.end; ++symbol) {
            sum += d_symbols[burst * d_length + symbol] * d_format.training[symbol];
        }
        const double power = std::norm(sum / static_cast<float>(d_format.pilot.size()));
        const double fit = power / (burst_energies[burst] + tiny);
        total += weighted_powers.emplace_back(power, fit * fit * fit * fit).second;
    }
    std::sort(weighted_powers.begin(), weighted_powers.end());
    double below = 0;
    for (const auto& [power, weight] : weighted_powers) {
        below += weight;
        if (below >= total / 2) {
            return power;
        }
    }
    return 0;
}

/// A^2 is the mean of |pilot correlation|^2, less the noise's part in it.
///
/// Symbols that were hit, and bursts that are missing, weigh little.
void static_estimator::estimate_pilot_amplitude()
{
    const index_range pilot = d_format.pilot;
    std::vector<float> energies;
    std::vector<float> burst_energies;
    std::vector<float> around(pilot.size() + 2);
    for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
        local_energies(&d_symbols[burst * d_length + pilot.first - 1], around.size(),
                       around.data());
        energies.insert(energies.end(), around.begin() + 1, around.end() - 1);
        burst_energies.push_back(std::reduce(around.begin() + 1, around.end() - 1) /
                                 static_cast<float>(pilot.size()));
    }
    // The 25th percentile of the symbol energies estimates signal plus noise. It reads too low if a
    // quarter of the bursts are missing, so the rough power bounds it.
    const double rough = rough_power(burst_energies);
    std::vector<float> sorted = energies;
    const auto quiet = static_cast<float>(std::max({double{quantile(sorted, 4)}, rough, d_noise}));
    double powers = 0;
    double shares = 0;
    for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
        double total = tiny;
        std::complex<double> sum;
        for (std::size_t k = 0; k < pilot.size(); ++k) {
            const float weight =
                1 /
                std::max(energies[burst * pilot.size() + k] / quiet - (hit_pilot_energy - 1), 1.0F);
            total += weight;
            sum += d_symbols[burst * d_length + pilot.first + k] *
                   (weight * d_format.training[pilot.first + k]);
        }
        const double share =
            (burst_energies[burst] >= missing * rough ? total * total : 0) + tiny_weight;
        powers += share * (std::norm(sum / total) - d_noise / total);
        shares += share;
    }
    d_amplitude = std::sqrt(std::max(least_snr * d_noise, powers / shares));
}

/// From all symbols, by expectation-maximization.
///
/// With I as the derotated real part, E[x] = tanh(4 A I / v), and A is the mean of E[x] I weighted
/// by 1 / v.
void static_estimator::estimate_burst_amplitude()
{
    std::vector<float> variances(d_length);
    for (int iteration = 0; iteration < amplitude_iterations; ++iteration) {
        const auto scale = static_cast<float>(4 / d_amplitude);
        double sum = 0;
        double total = 0;
        for (std::size_t burst = 0; burst < d_bursts.count; ++burst) {
            const sample* symbols = &d_symbols[burst * d_length];
            const sample turn(std::polar(1.0, -d_phases[burst]));
            const bool is_there =
                mean_energy(symbols, d_length) >= missing * d_amplitude * d_amplitude;
            find_variances(symbols, variances.data());
            for (std::size_t symbol = 0; symbol < d_length; ++symbol) {
                const float in_phase = times(symbols[symbol], turn).real();
                const float precision = 1 / variances[symbol];
                float expected = d_format.training[symbol];
                if (expected == 0) { // As tanh, which takes far longer.
                    expected = 2 / (1 + std::exp(std::clamp(-2 * scale * precision * in_phase,
                                                            -40.0F, 40.0F))) -
                               1;
                }
                const double weight = (is_there ? precision : 0) + tiny_weight;
                sum += weight * expected * in_phase;
                total += weight;
            }
        }
        d_amplitude = std::max(std::sqrt(least_snr * d_noise), sum / total);
    }
}

} // namespace gr::tsma
