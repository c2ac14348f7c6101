// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/fading_bcjr.h>

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fading_bcjr.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "gain_filter-inl.h"
#include "propagator-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

/// Runs as many windows at once as a vector has lanes.
class fading_lanes
{
public:
    fading_lanes(const markov_chain& chain, const fading_input& input)
        : d_chain(chain), d_input(input)
    {
        for (std::size_t time = 0, index = 0; time < d_length; ++time) {
            d_data_index[time] = index;
            index += input.roles[time] == symbol_role::data ? 1 : 0;
        }
    }

    void run(std::size_t first, matrix_view<float> llrs, matrix_view<float> log_likelihoods)
    {
        const std::size_t windows = d_input.samples.rows;
        d_samples.gather(
            {reinterpret_cast<const float*>(d_input.samples.data), windows, 2 * d_length}, first);
        d_variances.gather(d_input.variances, first);
        d_doppler.gather({d_input.dopplers, windows, 1}, first);
        d_priors.gather(d_input.priors, first);
        d_model = fading_model::of(*d_doppler.from(0));
        d_quietest = all(max_variance);
        d_loudest = all(min_variance);
        for (std::size_t level = 0; level < d_levels; ++level) {
            vector& variance = *d_variances.from(level);
            variance = hn::Clamp(variance, all(min_variance), all(max_variance));
            d_quietest = hn::Min(d_quietest, variance);
            d_loudest = hn::Max(d_loudest, variance);
        }
        std::fill_n(d_from_other_side[0], d_length * d_levels * lanes, 1.0F);

        *d_log_likelihood.from(0) = pass(true);
        d_log_likelihood.scatter(log_likelihoods, first);
        if (llrs) {
            for (const bool is_forwards : {false, true}) {
                pass(is_forwards);
                trace_back();
            }
            d_llrs.scatter(llrs, first);
        }
    }

private:
    /// A state holds three symbols, the newest in bit 0, and a set bit means -1.
    static constexpr std::size_t states = 8;
    /// The error of the model itself, as a share of the signal's power.
    static constexpr float self_noise = 0.01F;
    /// The matched filter's response one symbol from its peak.
    static constexpr float leak = 1 / float{M_PI};
    /// The root of c^2 - c / leak + 1: the tap that whitens the matched filter's noise.
    static constexpr float whitening_tap = 0.3594F;
    // Together these keep the sums of probabilities normal floats.
    static constexpr float min_variance = 1e-6F;
    static constexpr float max_variance = 1e8F;
    static constexpr float max_surprise = 50.0F;
    static constexpr float max_prior = 15.0F;
    static constexpr float state_floor = 1e-10F;
    static constexpr float tiny = 1e-32F;

    /// The paths that end in one state.
    struct survivor {
        bool is_possible; ///< The pilot rules out most states, in all lanes alike.
        vector probability;
        gain_filter filter;
    };

    std::size_t time_of(std::size_t step) const
    {
        return d_is_forwards ? step : d_length - 1 - step;
    }

    symbol_role role_at(std::size_t step) const
    {
        return step < d_length ? d_input.roles[time_of(step)] : symbol_role::idle;
    }

    bool is_sent(std::size_t step) const
    {
        return role_at(step) != symbol_role::idle && role_at(step) != symbol_role::masked;
    }

    /// Returns the log-likelihood, which holds only while the other side's messages are all 1.
    vector pass(bool is_forwards)
    {
        d_is_forwards = is_forwards;
        for (std::size_t state = 0; state < states; ++state) {
            d_survivors[state] = {true, all(1.0F / states), gain_filter::unknown()};
        }
        for (std::size_t level = 0; level < d_levels; ++level) {
            *d_predicted.from(level) = all(is_forwards ? d_chain.stationary(level) : 1.0F);
        }
        d_whitened = {all(0), all(0)};
        d_tap = all(0);
        log_product likelihood;
        for (std::size_t step = 0; step < d_length; ++step) {
            begin_levels(step);
            const vector tap_before = d_tap;
            whiten(step);
            if (is_sent(step) || is_sent(step + 1)) {
                likelihood.multiply(extend_paths(step, tap_before));
            } else {
                likelihood.multiply(observe(step, all(1), d_whitened, all(0)).likelihood);
            }
            end_levels();
        }
        return likelihood.nats();
    }

    /// Weighs the levels by all other samples, and leaves this side's message for the next pass.
    void begin_levels(std::size_t step)
    {
        vector* messages = d_from_other_side.from(time_of(step) * d_levels);
        for (std::size_t level = 0; level < d_levels; ++level) {
            *d_level_priors.from(level) = *d_predicted.from(level) * messages[level];
            messages[level] = *d_predicted.from(level);
            *d_emissions.from(level) = all(tiny);
        }
        normalize(d_level_priors.from(0));
    }

    /// Carries the levels over to the next symbol, and finds how quiet this one was.
    void end_levels()
    {
        vector* emissions = d_emissions.from(0);
        vector* predicted = d_predicted.from(0);
        auto total = all(tiny);
        auto quietness = all(0);
        for (std::size_t level = 0; level < d_levels; ++level) {
            const auto posterior = emissions[level] * *d_level_priors.from(level);
            total += posterior;
            quietness += posterior / (*d_variances.from(level) + all(self_noise));
            emissions[level] *= predicted[level];
        }
        d_quietness = quietness / total * (d_quietest + all(self_noise));
        normalize(emissions);
        const auto take = [&](std::size_t level, vector sum) HWY_ATTR { predicted[level] = sum; };
        if (d_is_forwards) {
            d_step_forward(emissions, take);
        } else {
            d_step_back(emissions, take);
        }
    }

    void normalize(vector* weights) const
    {
        auto total = all(tiny);
        for (std::size_t level = 0; level < d_levels; ++level) {
            total += weights[level];
        }
        const auto scale = all(1) / total;
        for (std::size_t level = 0; level < d_levels; ++level) {
            weights[level] = hn::MulAdd(weights[level], scale, all(state_floor));
        }
    }

    /// z[m] = y[m] - j c z[m-1]. The tap c shrinks after a hit, which would else spread.
    void whiten(std::size_t step)
    {
        const vector* parts = d_samples.from(2 * time_of(step));
        // Backwards in time, the leak has the opposite sign.
        const complex_vector sample{parts[0], d_is_forwards ? parts[1] : hn::Neg(parts[1])};
        const bool follows_symbol = step > 0 && is_sent(step - 1) && is_sent(step);
        d_tap = follows_symbol ? d_quietness * all(whitening_tap) : all(0);
        const auto whitened =
            add_scaled(sample, d_tap, {d_whitened.imag, hn::Neg(d_whitened.real)});
        // Some level must be able to explain the sample.
        const auto limit = all(2) * hn::Sqrt(d_loudest + all(4));
        d_whitened = {hn::Clamp(whitened.real, hn::Neg(limit), limit),
                      hn::Clamp(whitened.imag, hn::Neg(limit), limit)};
    }

    struct observation {
        vector likelihood; ///< Times the weight of its path.
        vector precision;  ///< The mean of 1 / variance over the levels.
    };

    /// Scores a prediction's error on each level, and adds that to the levels' emissions.
    /// own_variance: what the prediction itself adds to the error.
    HWY_INLINE observation observe(std::size_t step, vector weight, const complex_vector& error,
                                   vector own_variance)
    {
        const bool is_masked = role_at(step) == symbol_role::masked;
        const vector* variances = d_variances.from(0);
        const vector* priors = d_level_priors.from(0);
        vector* emissions = d_emissions.from(0);
        const auto energy = dot(error, error);
        const auto added = own_variance - d_tap * all(leak) * d_quietest;
        const auto scaled = is_masked ? weight : weight * all(1 / float{M_PI});
        auto likelihood = all(tiny);
        auto precision = all(0);
        for (std::size_t level = 0, levels = d_levels; level < levels; ++level) {
            auto emission = scaled;
            if (!is_masked) {
                const auto inverse = all(1) / (variances[level] + added);
                const auto surprise = energy * inverse;
                emission *= hn::IfThenElseZero(
                    surprise < all(max_surprise),
                    inverse * decay(floats(), hn::Min(surprise, all(max_surprise))));
                precision = hn::MulAdd(emission * priors[level], inverse, precision);
            }
            emissions[level] += emission;
            likelihood = hn::MulAdd(emission, priors[level], likelihood);
        }
        return {likelihood, precision / likelihood};
    }

    /// The prior probabilities of +1 and -1.
    std::array<vector, 2> symbol_priors(std::size_t step) const
    {
        if (role_at(step) != symbol_role::data) {
            const float each = is_sent(step) ? 1.0F : 0.5F;
            return {all(each), all(each)};
        }
        const auto odds = hn::Exp(floats(), prior_llr(step));
        const auto minus = all(1) / (odds + all(1));
        return {odds * minus, minus};
    }

    vector prior_llr(std::size_t step) const
    {
        const auto prior = *d_priors.from(d_data_index[time_of(step)]);
        return hn::Clamp(prior, all(-max_prior), all(max_prior));
    }

    /// Extends each path by the symbol after `step`, which leaks into this sample.
    /// Returns the sample's likelihood.
    vector extend_paths(std::size_t step, vector tap_before)
    {
        const std::array<vector, 2> priors = symbol_priors(step + 1);
        const std::array<bool, 2> is_allowed{role_at(step + 1) != symbol_role::minus_one,
                                             role_at(step + 1) != symbol_role::plus_one};
        // The pulse after whitening: its peak, and what is left of the symbol before.
        const auto peak = all(1) - d_tap * all(leak);
        const auto tail = all(leak) - d_tap * (all(1) - tap_before * all(leak));
        const auto sign = [](std::size_t bits) HWY_ATTR { return all(bits % 2 != 0 ? -1 : 1); };

        std::array<survivor, states> next{};
        vector* shares = d_shares.from(step * 2 * states);
        std::fill_n(d_shares[step * 2 * states], 2 * states * lanes, 0.0F);
        auto total = all(0);
        for (std::size_t from = 0; from < states; ++from) {
            if (!d_survivors[from].is_possible) {
                continue;
            }
            const gain_filter filter = d_survivors[from].filter.predicted(d_model);
            const auto uncertainty = hn::Max(filter.gain_variance, all(0));
            const auto mismatch = all(self_noise) * (dot(filter.gain, filter.gain) + uncertainty);
            for (std::size_t bit = 0; bit < 2; ++bit) {
                if (!is_allowed[bit]) {
                    continue;
                }
                const auto on_air = all(is_sent(step) ? 1 : 0);
                const complex_vector symbol{on_air * peak * sign(from),
                                            on_air *
                                                (tail * sign(from / 2) - all(leak) * sign(bit))};
                const auto error = add_scaled(d_whitened, all(-1), product(filter.gain, symbol));
                const auto seen = observe(step, d_survivors[from].probability * priors[bit], error,
                                          dot(symbol, symbol) * (uncertainty + mismatch));
                const gain_filter updated = filter.updated(symbol, error, seen.precision);
                survivor& to = next[(2 * from + bit) % states];
                const auto sum =
                    to.is_possible ? to.probability + seen.likelihood : seen.likelihood;
                to = {true, sum,
                      to.is_possible ? to.filter.merged(updated, seen.likelihood / sum) : updated};
                shares[2 * from + bit] = seen.likelihood;
                total += seen.likelihood;
            }
        }
        for (std::size_t state = 0; state < states; ++state) {
            if (next[state].is_possible) {
                shares[state] = shares[state] / next[state].probability;
                shares[state + states] = shares[state + states] / next[state].probability;
                next[state].probability = next[state].probability / total + all(state_floor);
            }
        }
        d_survivors = next;
        return total;
    }

    /// Hands the last states' probabilities back along the branches, as far as the pilot.
    void trace_back()
    {
        std::size_t step = d_length - 1;
        for (; step > 0 && !is_sent(step); --step) {
        }
        std::array<vector, states> posteriors{};
        for (std::size_t state = 0; state < states; ++state) {
            posteriors[state] = d_survivors[state].probability;
        }
        for (; role_at(step) == symbol_role::data; --step) {
            const vector* shares = d_shares.from(step * 2 * states);
            const std::array<vector, states> later = posteriors;
            std::array<vector, 2> by_symbol{all(tiny), all(tiny)};
            for (std::size_t from = 0; from < states; ++from) {
                posteriors[from] = later[2 * from % states] * shares[2 * from] +
                                   later[(2 * from + 1) % states] * shares[2 * from + 1];
                by_symbol[from % 2] += posteriors[from];
            }
            *d_llrs.from(d_data_index[time_of(step)]) =
                hn::Log(floats(), by_symbol[0] / by_symbol[1]) - prior_llr(step);
        }
    }

    fading_model d_model{};
    std::array<survivor, states> d_survivors{};
    complex_vector d_whitened{};
    vector d_tap{};
    vector d_quietness{}; // 1 if the last sample was on the lowest level, and 0 if far above.
    vector d_quietest{};
    vector d_loudest{};
    const markov_chain& d_chain;
    const fading_input& d_input;
    bool d_is_forwards = true;
    std::size_t d_length = d_input.samples.columns;
    std::size_t d_levels = d_chain.levels();
    std::vector<std::size_t> d_data_index = std::vector<std::size_t>(d_length);
    propagator<&markov_chain::branch::from> d_step_forward{d_chain.incoming()};
    propagator<&markov_chain::branch::to> d_step_back{d_chain.outgoing()};
    vectors d_samples{2 * d_length};
    vectors d_variances{d_levels};
    vectors d_doppler{1};
    vectors d_priors{d_input.priors.columns};
    vectors d_predicted{d_levels};                  // From the samples before, in this pass.
    vectors d_from_other_side{d_length * d_levels}; // From those after, in the pass before.
    vectors d_level_priors{d_levels};
    vectors d_emissions{d_levels};
    vectors d_shares{d_length * 2 * states}; // Of each branch in the state that it leads to.
    vectors d_log_likelihood{1};
    vectors d_llrs{d_input.priors.columns};
};

void fading_batch(const markov_chain& chain, const fading_input& input, matrix_view<float> llrs,
                  matrix_view<float> log_likelihoods)
{
    fading_lanes passes(chain, input);
    for (std::size_t first = 0; first < input.samples.rows; first += lanes) {
        passes.run(first, llrs, log_likelihoods);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(fading_batch);

void fading_bcjr(const markov_chain& chain, const fading_input& input, matrix_view<float> llrs,
                 float* log_likelihoods)
{
    const std::size_t windows = input.samples.rows;
    const symbol_role* end = input.roles + input.samples.columns;
    const auto is_pilot = [](symbol_role role) {
        return role == symbol_role::minus_one || role == symbol_role::plus_one;
    };
    const auto is_data = [](symbol_role role) { return role == symbol_role::data; };
    const auto is_margin = [](symbol_role role) {
        return role == symbol_role::idle || role == symbol_role::masked;
    };
    const symbol_role* burst = std::find_if_not(input.roles, end, is_margin);
    const symbol_role* pilot = std::find_if_not(burst, end, is_data);
    const symbol_role* pilot_end = std::find_if_not(pilot, end, is_pilot);
    require(pilot != pilot_end &&
                std::all_of(std::find_if_not(pilot_end, end, is_data), end, is_margin),
            "roles must be those of one burst: data, a pilot and data, between margins");
    require(chain.has_level_per_state() && input.variances.has_shape(windows, chain.levels()),
            "variances must be (windows, states)");
    require(input.priors.has_shape(windows, std::count_if(burst, end, is_data)) &&
                (!llrs || llrs.has_shape(windows, input.priors.columns)),
            "priors and llrs must be (windows, data symbols)");
    HWY_DYNAMIC_DISPATCH(fading_batch)(chain, input, llrs, {log_likelihoods, windows, 1});
}

} // namespace gr::tsma
#endif
