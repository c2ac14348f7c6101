// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_model.h"

#include "samples.h"

#include <algorithm>
#include <cmath>
#include <map>

// Most loops are plain, and the compiler vectorizes them for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "burst_model.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

using shape = std::vector<float>; // A value for each knot.
using weights = std::array<sample, known_burst::shapes>;

constexpr std::size_t guard = 2;
constexpr std::size_t body_start = guard * knots_per_symbol;
constexpr std::size_t flaws = 3;
// Their usual variances: a jitter of 0.04 symbols, 2 % of deviation, and a filter or none.
constexpr std::array<double, flaws> flaw_variances{0.0016, 0.0004, 0.7};
constexpr double degrees_per_cycle = 4.5; // Of the Doppler shift. It leaves an error 30 dB down.
constexpr double model_error = 1e-4;      // Of the burst's power.
constexpr int phase_steps = 4 * knots_per_symbol; // In a whole turn.
constexpr float radians_per_step = 2 * float{M_PI} / phase_steps;

/// The last knot before the guard symbols that follow a burst.
std::size_t body_end_of(std::size_t knots)
{
    return knots - 1 - body_start;
}

/// What is the same for all bursts of one length.
struct tables {
    std::array<sample, phase_steps> phasors{};
    shape envelope;
    std::array<shape, known_burst::shapes - flaws> polynomials{};
    /// By how much a Gaussian filter of BT = 1 rounds a change of the slope off, so many knots
    /// away.
    std::array<float, 4> corner{};

    explicit tables(std::size_t knots) : envelope(knots)
    {
        polynomials.fill(shape(knots));
        for (int step = 0; step < phase_steps; ++step) {
            phasors[step] = std::polar(1.0F, radians_per_step * static_cast<float>(step));
        }
        for (std::size_t knot = 0; knot < knots; ++knot) {
            // Midway between a straight ramp and a smooth one, since senders differ.
            const auto from_edge = static_cast<float>(std::min(knot, knots - 1 - knot));
            const float ramp = std::min(from_edge / knots_per_symbol, 1.0F);
            envelope[knot] = (ramp + (1 - std::cos(float{M_PI} * ramp)) / 2) / 2;
            for (unsigned degree = 0; degree < polynomials.size(); ++degree) {
                const float place =
                    2 * static_cast<float>(knot) / static_cast<float>(knots - 1) - 1;
                polynomials[degree][knot] = legendre(degree, place, knot);
            }
        }
        const double width = std::sqrt(std::log(2)) / (2 * M_PI);
        for (std::size_t knot = 0; knot < corner.size(); ++knot) {
            const double x = static_cast<double>(knot) / knots_per_symbol / width / M_SQRT2;
            corner[knot] = static_cast<float>(
                width / M_SQRT2 * (std::exp(-x * x) / std::sqrt(M_PI) - x * std::erfc(x)));
        }
    }

    float legendre(unsigned degree, float place, std::size_t knot) const
    {
        if (degree < 2) {
            return degree == 0 ? 1 : place;
        }
        const auto n = static_cast<float>(degree);
        return ((2 * n - 1) * place * polynomials[degree - 1][knot] -
                (n - 1) * polynomials[degree - 2][knot]) /
               n;
    }
};

const tables& tables_for(std::size_t knots)
{
    thread_local std::map<std::size_t, tables> by_knots;
    return by_knots.try_emplace(knots, knots).first->second;
}

/// Over the body.
double dot(const shape& a, const shape& b)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<float, knots_per_symbol> d;
    auto sums = hn::Zero(d);
    for (std::size_t knot = body_start, end = body_end_of(a.size()); knot < end;
         knot += hn::Lanes(d)) {
        sums += hn::LoadU(d, &a[knot]) * hn::LoadU(d, &b[knot]);
    }
    return hn::GetLane(hn::SumOfLanes(d, sums));
}

int slope_of(std::uint8_t tone)
{
    return tone == 1 ? 1 : -1;
}

/// The ideal waveform of a burst's tones, and the shapes by which a real one differs from it.
class burst_model
{
public:
    explicit burst_model(const known_burst& burst)
        : d_shapes(flaws + 2 +
                   static_cast<std::size_t>(
                       std::min<double>(std::ceil(degrees_per_cycle * burst.doppler *
                                                  static_cast<double>(burst.symbols - 2 * guard)),
                                        known_burst::shapes - flaws - 2))),
          d_tables(&tables_for(knots_of(burst))), d_ideal(knots_of(burst))
    {
        const tables& all = *d_tables;
        const std::size_t knots = d_ideal.size();
        const std::size_t body_end = body_end_of(knots);
        d_flaws.fill(shape(knots));
        const auto& tones = burst.tones;
        int step = -int{knots_per_symbol} * (slope_of(tones[0]) + slope_of(tones[1]));
        auto& [slopes, phases, corners] = d_flaws;
        for (std::size_t first = 0; first < knots; first += knots_per_symbol) {
            const std::uint8_t tone = tones[std::min(first, knots - 2) / knots_per_symbol];
            const int slope = slope_of(tone);
            const std::size_t end = std::min(first + knots_per_symbol, knots);
            std::fill(&slopes[first], slopes.data() + end,
                      float{M_PI_2} * static_cast<float>(slope));
            for (std::size_t knot = first; knot < end; ++knot, step += slope) {
                if (tone != known_burst::silent || knot == body_end) {
                    d_ideal[knot] = all.phasors[step & (phase_steps - 1)] * all.envelope[knot];
                }
                phases[knot] = radians_per_step * static_cast<float>(step);
            }
        }
        for (std::size_t knot = knots_per_symbol; knot < knots - 1; knot += knots_per_symbol) {
            const float change = slopes[knot] - slopes[knot - 1];
            slopes[knot] -= change / 2;
            for (std::size_t away = 0; away < all.corner.size(); ++away) {
                corners[knot - away] = corners[knot + away] = change * all.corner[away];
            }
        }
        const auto mean = static_cast<float>(dot(phases, all.polynomials[0]) /
                                             static_cast<double>(body_end - body_start));
        for (float& phase : phases) {
            phase -= mean;
        }
    }

    std::size_t shapes() const { return d_shapes; }
    const knot_values& ideal() const { return d_ideal; }

    const shape& operator[](std::size_t index) const
    {
        return index < flaws ? d_flaws[index] : d_tables->polynomials[index - flaws];
    }

    /// The sum of the shapes from `first` on.
    knot_values gain(const weights& each, std::size_t first = 0) const
    {
        knot_values sum(d_ideal.size());
        for (std::size_t index = first; index < d_shapes; ++index) {
            const shape& own = (*this)[index];
            const sample weight = each[index];
            for (std::size_t knot = 0; knot < sum.size(); ++knot) {
                sum[knot] += weight * own[knot];
            }
        }
        return sum;
    }

    knot_values waveform(const weights& each) const
    {
        knot_values values = gain(each);
        for (std::size_t knot = 0; knot < values.size(); ++knot) {
            values[knot] = times(values[knot], d_ideal[knot]);
        }
        return values;
    }

private:
    std::size_t d_shapes;
    const tables* d_tables;
    knot_values d_ideal;
    std::array<shape, flaws> d_flaws{};
};

/// The weight of each knot. What disturbs a symbol shows in how the gain jumps near it.
shape precisions(const shape& real, const shape& imag, double least, double power)
{
    const std::size_t body_end = body_end_of(real.size());
    const std::size_t body_symbols = (body_end - body_start) / knots_per_symbol;
    std::vector<sample> gains(body_symbols);
    for (std::size_t knot = body_start; knot < body_end; ++knot) {
        gains[knot / knots_per_symbol - guard] += sample(real[knot], imag[knot]);
    }
    shape result(real.size());
    for (std::size_t symbol = 0; symbol < body_symbols; ++symbol) {
        double variance = 0;
        for (std::size_t near = symbol; near < symbol + 4; ++near) {
            const std::size_t later = std::clamp<std::size_t>(near, 2, body_symbols) - 1;
            const std::complex<double> jump = gains[later] - gains[later - 1];
            variance += std::norm(jump) / (8 * knots_per_symbol * knots_per_symbol);
        }
        variance = std::max(variance, least) + model_error * power;
        std::fill_n(&result[body_start + symbol * knots_per_symbol], knots_per_symbol,
                    static_cast<float>(power / variance / knots_per_symbol));
    }
    return result;
}

weights solve(const burst_model& model, const known_burst& burst, const knot_values& received,
              double noise)
{
    shape real(received.size());
    shape imag(received.size());
    for (std::size_t knot = body_start; knot < body_end_of(received.size()); ++knot) {
        const sample gain = times(received[knot], std::conj(model.ideal()[knot]));
        real[knot] = gain.real();
        imag[knot] = gain.imag();
    }
    const shape precision = precisions(real, imag, noise, burst.power);

    const std::size_t size = model.shapes();
    std::array<std::array<double, known_burst::shapes>, known_burst::shapes> gram{};
    std::array<std::complex<double>, known_burst::shapes> sums{};
    shape weighted(received.size());
    double deviation = 1; // Of a polynomial's weight: the series of a spherical Bessel function.
    for (std::size_t row = 0; row < size; ++row) {
        std::transform(precision.begin(), precision.end(), model[row].begin(), weighted.begin(),
                       std::multiplies<>());
        sums[row] = {dot(weighted, real), dot(weighted, imag)};
        for (std::size_t column = row; column < size; ++column) {
            gram[row][column] = dot(weighted, model[column]);
        }
        if (row > flaws) {
            deviation *= M_PI * burst.doppler * static_cast<double>(burst.symbols) /
                         static_cast<double>(2 * (row - flaws) - 1);
        }
        gram[row][row] +=
            1 / (row < flaws ? flaw_variances[row] : std::min(deviation * deviation, 1.0));
    }
    // Gauss's elimination on the upper triangle, which the priors keep positive definite.
    for (std::size_t pivot = 0; pivot < size; ++pivot) {
        for (std::size_t row = pivot + 1; row < size; ++row) {
            const double factor = gram[pivot][row] / gram[pivot][pivot];
            for (std::size_t column = row; column < size; ++column) {
                gram[row][column] -= factor * gram[pivot][column];
            }
            sums[row] -= factor * sums[pivot];
        }
    }
    for (std::size_t row = size; row-- > 0;) {
        for (std::size_t column = row + 1; column < size; ++column) {
            sums[row] -= gram[row][column] * sums[column];
        }
        sums[row] /= gram[row][row];
    }
    weights result{};
    std::copy_n(sums.begin(), size, result.begin());
    return result;
}

/// The inner and the outer guard symbol that fit best, walking from the knot `edge` in `direction`.
std::array<std::uint8_t, guard> read_guard(const knot_values& received, const knot_values& gain,
                                           sample at_edge, int edge, int direction)
{
    std::array<std::uint8_t, guard> best{known_burst::silent, known_burst::silent};
    const tables& all = tables_for(received.size());
    double best_fit = 0;
    for (std::uint8_t choice = 0; choice < 4; ++choice) {
        const std::array tones{static_cast<std::uint8_t>(choice / 2),
                               static_cast<std::uint8_t>(choice % 2)};
        double fit = 0;
        int step = 0;
        for (int away = 0; away < int{body_start}; ++away) {
            const int knot = edge + direction * (away + 1);
            step += direction * slope_of(tones[away / knots_per_symbol]);
            const sample expected =
                times(times(gain[knot], at_edge), all.phasors[step & (phase_steps - 1)]) *
                all.envelope[knot];
            fit += times(2.0F * received[knot] - expected, std::conj(expected)).real();
        }
        if (fit > best_fit) {
            best = tones;
            best_fit = fit;
        }
    }
    return best;
}

knot_values refit_model(known_burst& burst, const knot_values& left, double noise)
{
    const burst_model model(burst);
    const knot_values before =
        burst.weights == weights{} ? knot_values(left.size()) : model.waveform(burst.weights);
    knot_values received(left.size());
    std::transform(left.begin(), left.end(), before.begin(), received.begin(), std::plus<>());
    burst.weights = solve(model, burst, received, noise);

    const knot_values gain = model.gain(burst.weights, flaws);
    const auto head = read_guard(received, gain, model.ideal()[body_start], body_start, -1);
    const std::size_t end = body_end_of(left.size());
    const auto tail = read_guard(received, gain, model.ideal()[end], static_cast<int>(end), 1);
    const auto tones = burst.tones;
    std::copy(head.rbegin(), head.rend(), burst.tones.begin());
    std::copy(tail.begin(), tail.end(), burst.tones.begin() + burst.symbols - guard);

    knot_values change = tones == burst.tones ? model.waveform(burst.weights)
                                              : burst_model(burst).waveform(burst.weights);
    std::transform(change.begin(), change.end(), before.begin(), change.begin(), std::minus<>());
    return change;
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(refit_model);

knot_values refit(known_burst& burst, const knot_values& left, double noise)
{
    return HWY_DYNAMIC_DISPATCH(refit_model)(burst, left, noise);
}

} // namespace gr::tsma
#endif
