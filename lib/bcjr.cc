// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/bcjr.h>

#include "lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bcjr.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

#include "decay-inl.h"
#include "propagator-inl.h"
#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

/// Runs as many windows at once as a vector has lanes.
///
/// A store to a vector may alias any member, so the loops work on local copies of them.
class bcjr_lanes
{
public:
    bcjr_lanes(const markov_chain& chain, const bcjr_input& input, const bcjr_output& output)
        : d_chain(chain), d_input(input), d_output(output)
    {
        if (input.variances.rows == 1) {
            for (std::size_t level = 0; level < d_levels; ++level) {
                *d_variances.from(level) = all(input.variances[0][level]);
            }
            prepare_levels();
        }
    }

    void run(std::size_t first)
    {
        d_in_phase.gather(d_input.in_phase, first);
        d_quadrature.gather(d_input.quadrature, first);
        if (d_input.variances.rows != 1) {
            d_variances.gather(d_input.variances, first);
            prepare_levels();
        }
        forward();
        backward();
        d_counts.scatter(d_output.branch_counts, first);
        d_llrs.scatter(d_output.llrs, first);
        d_precisions.scatter(d_output.precisions, first);
        d_posteriors.scatter(d_output.posteriors, first);
        if (d_output.log_likelihoods != nullptr) {
            d_log_likelihood.scatter({d_output.log_likelihoods, d_input.in_phase.rows, 1}, first);
        }
    }

private:
    // Together these keep every product a normal float.
    static constexpr float max_surprise = 30.0F; // Nats below the likeliest level.
    static constexpr float max_llr = 55.0F;
    static constexpr float state_floor = 1e-12F;
    static constexpr float max_sample = 1e9F;
    static constexpr float min_variance = 1e-15F;
    static constexpr float max_variance = 1e18F;
    static constexpr float pi = 3.14159265F;

    void prepare_levels()
    {
        const auto half_dimensions = all(d_input.quadrature ? 1.0F : 0.5F);
        for (std::size_t level = 0; level < d_levels; ++level) {
            const auto variance =
                hn::Clamp(*d_variances.from(level), all(min_variance), all(max_variance));
            *d_inverse_variances.from(level) = all(1) / variance;
            *d_log_normalizers.from(level) =
                half_dimensions * hn::Log(floats(), variance * all(pi));
        }
    }

    static vector bounded(vector sample)
    {
        return hn::Clamp(sample, all(-max_sample), all(max_sample));
    }

    /// Stores the likelihood of each level, and for data the odds of the farther symbol.
    /// Returns the negative logarithm of the factor that was taken out.
    vector compute_emissions(std::size_t time)
    {
        const symbol_role role = d_input.roles[time];
        const std::size_t levels = d_levels;
        vector* emissions = d_emissions.from(time * levels);
        if (role == symbol_role::masked) {
            std::fill_n(d_emissions[time * levels], levels * lanes, 1.0F);
            return all(0);
        }
        const vector* inverse_variances = d_inverse_variances.from(0);
        const vector* log_normalizers = d_log_normalizers.from(0);
        const bool is_data = role == symbol_role::data;
        const auto sample = bounded(*d_in_phase.from(time));
        const auto side = bounded(*d_quadrature.from(time));
        const auto error =
            is_data ? hn::Abs(sample) - all(1) : sample - all(static_cast<float>(role));
        const auto energy = hn::MulAdd(error, error, side * side);
        auto least = all(hwy::HighestValue<float>());
        for (std::size_t level = 0; level < levels; ++level) {
            emissions[level] = hn::MulAdd(energy, inverse_variances[level], log_normalizers[level]);
            least = hn::Min(least, emissions[level]);
        }
        for (std::size_t level = 0; level < levels; ++level) {
            emissions[level] =
                decay(floats(), hn::Min(emissions[level] - least, all(max_surprise)));
        }
        if (is_data) {
            vector* odds = d_odds.from(time * levels);
            const auto distance = hn::Abs(sample) * all(4);
            for (std::size_t level = 0; level < levels; ++level) {
                const auto llr = hn::Min(distance * inverse_variances[level], all(max_llr));
                odds[level] = decay(floats(), llr);
                emissions[level] *= hn::MulAdd(odds[level], all(0.5F), all(0.5F));
            }
        }
        return least;
    }

    // Both recursions scale a step's probabilities to a sum of 1 only after the next propagation,
    // so that the division need not be waited for.

    void forward()
    {
        const std::size_t states = d_states;
        const std::uint32_t* level_of = d_chain.level_of_state().data();
        auto taken_out = all(0);
        auto scale = all(1);
        log_product likelihood;
        for (std::size_t time = 0; time < d_length; ++time) {
            taken_out += compute_emissions(time);
            const vector* emissions = d_emissions.from(time * d_levels);
            vector* alpha = d_alpha.from(time * states);
            auto sum = all(0);
            const auto take = [&](std::size_t state, vector prior) HWY_ATTR {
                const auto value = floored(prior, scale) * emissions[level_of[state]];
                alpha[state] = value;
                sum += value;
            };
            if (time == 0) {
                for (std::size_t state = 0; state < states; ++state) {
                    take(state, all(d_chain.stationary(state)));
                }
            } else {
                d_step_forward(alpha - states, take);
            }
            scale = all(1) / sum;
            likelihood.multiply(sum);
        }
        *d_log_likelihood.from(0) = likelihood.nats() - taken_out;
    }

    void backward()
    {
        const std::size_t states = d_states;
        const std::uint32_t* level_of = d_chain.level_of_state().data();
        std::size_t missing_llrs = d_output.llrs.columns;
        const bool needs_every_symbol =
            d_output.posteriors || d_output.precisions || d_output.branch_counts;
        std::fill_n(d_counts[0], d_output.branch_counts.columns * lanes, 0.0F);
        vector* joint = d_joint.from(0);
        vector* present = d_weighted_beta.from(0);
        vector* future = d_weighted_beta.from(states);
        auto scale = all(1);
        for (std::size_t time = d_length; time-- > 0 && (needs_every_symbol || missing_llrs > 0);) {
            const vector* emissions = d_emissions.from(time * d_levels);
            const vector* alpha = d_alpha.from(time * states);
            auto sum = all(0);
            auto total = all(0);
            const auto take = [&](std::size_t state, vector unscaled) HWY_ATTR {
                const auto beta = floored(unscaled, scale);
                const auto weighted = beta * emissions[level_of[state]];
                const auto both = beta * alpha[state];
                present[state] = weighted;
                joint[state] = both;
                sum += weighted;
                total += both;
            };
            if (time + 1 == d_length) {
                for (std::size_t state = 0; state < states; ++state) {
                    take(state, all(1));
                }
            } else {
                d_step_back(future, take);
                if (d_output.branch_counts) {
                    count_branches(alpha, future, scale, total);
                }
            }
            scale = all(1) / sum;
            std::swap(present, future);

            const bool gives_llr = missing_llrs > 0 && d_input.roles[time] == symbol_role::data;
            vector* posteriors = d_posteriors.from(d_output.posteriors ? time * d_levels : 0);
            if (gives_llr || d_output.posteriors || d_output.precisions) {
                compute_posteriors(joint, all(1) / total, posteriors);
            }
            if (gives_llr) {
                *d_llrs.from(--missing_llrs) = llr(time, posteriors);
            }
            if (d_output.precisions) {
                *d_precisions.from(time) = precision(posteriors);
            }
        }
    }

    static HWY_INLINE vector floored(vector probability, vector scale)
    {
        return hn::MulAdd(probability, scale, all(state_floor));
    }

    /// Of the levels, from the products of alpha and beta of the states.
    HWY_INLINE void compute_posteriors(const vector* joint, vector scale, vector* posteriors) const
    {
        const std::size_t states = d_states;
        if (d_chain.has_level_per_state()) {
            for (std::size_t state = 0; state < states; ++state) {
                posteriors[state] = floored(joint[state], scale);
            }
            return;
        }
        const std::uint32_t* level_of = d_chain.level_of_state().data();
        for (std::size_t level = 0, levels = d_levels; level < levels; ++level) {
            posteriors[level] = all(state_floor);
        }
        for (std::size_t state = 0; state < states; ++state) {
            vector& posterior = posteriors[level_of[state]];
            posterior = hn::MulAdd(joint[state], scale, posterior);
        }
    }

    vector precision(const vector* posteriors) const
    {
        auto sum = all(0);
        for (std::size_t level = 0; level < d_levels; ++level) {
            sum = hn::MulAdd(posteriors[level], *d_inverse_variances.from(level), sum);
        }
        return sum;
    }

    vector llr(std::size_t time, const vector* posteriors) const
    {
        const vector* odds = d_odds.from(time * d_levels);
        auto nearer = all(0);
        auto farther = all(0);
        for (std::size_t level = 0; level < d_levels; ++level) {
            const auto share = posteriors[level] / (odds[level] + all(1));
            nearer += share;
            farther = hn::MulAdd(share, odds[level], farther);
        }
        return hn::CopySign(hn::Log(floats(), nearer / farther), *d_in_phase.from(time));
    }

    /// Adds the posterior of each branch of one step, and overwrites `future`.
    void count_branches(const vector* alpha, vector* future, vector scale, vector total)
    {
        vector* counts = d_counts.from(0);
        const auto inverse_total = all(1) / total;
        for (std::size_t state = 0; state < d_states; ++state) {
            future[state] = future[state] * scale * inverse_total;
        }
        for (const auto& branch : d_chain.outgoing().branches) {
            const auto used = alpha[branch.from] * future[branch.to];
            counts[branch.index] = hn::MulAdd(used, all(branch.probability), counts[branch.index]);
        }
    }

    const markov_chain& d_chain;
    const bcjr_input& d_input;
    const bcjr_output& d_output;
    std::size_t d_length = d_input.in_phase.columns;
    std::size_t d_states = d_chain.states();
    std::size_t d_levels = d_chain.levels();
    propagator<&markov_chain::branch::from> d_step_forward{d_chain.incoming()};
    propagator<&markov_chain::branch::to> d_step_back{d_chain.outgoing()};
    vectors d_in_phase{d_length};
    vectors d_quadrature{d_length};
    vectors d_variances{d_levels};
    vectors d_inverse_variances{d_levels};
    vectors d_log_normalizers{d_levels};
    vectors d_emissions{d_length * d_levels};
    vectors d_odds{d_length * d_levels};
    vectors d_alpha{d_length * d_states};
    vectors d_weighted_beta{2 * d_states}; // Times the emission, for two successive symbols.
    vectors d_joint{d_states};
    vectors d_counts{d_output.branch_counts.columns};
    vectors d_log_likelihood{1};
    vectors d_llrs{d_output.llrs.columns};
    vectors d_precisions{d_output.precisions.columns};
    vectors d_posteriors{std::max(d_output.posteriors.columns, d_levels)};
};

void bcjr_batch(const markov_chain& chain, const bcjr_input& input, const bcjr_output& output)
{
    bcjr_lanes recursions(chain, input, output);
    for (std::size_t first = 0; first < input.in_phase.rows; first += lanes) {
        recursions.run(first);
    }
}

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tsma
{

HWY_EXPORT(bcjr_batch);

void bcjr(const markov_chain& chain, const bcjr_input& input, const bcjr_output& output)
{
    const std::size_t windows = input.in_phase.rows;
    const std::size_t length = input.in_phase.columns;
    const symbol_role* roles_end = input.roles + length;
    const auto is_role = [](symbol_role role) {
        return role >= symbol_role::minus_one && role <= symbol_role::masked;
    };
    require(std::all_of(input.roles, roles_end, is_role), "roles must be from -1 to 3");
    require(input.variances.has_shape(1, chain.levels()) ||
                input.variances.has_shape(windows, chain.levels()),
            "variances must be (1 or windows, levels)");
    require(!input.quadrature || input.quadrature.has_shape(windows, length),
            "quadrature must have the shape of in_phase");
    require(!output.llrs || output.llrs.has_shape(
                                windows, std::count(input.roles, roles_end, symbol_role::data)),
            "llrs must be (windows, data symbols)");
    require(!output.precisions || output.precisions.has_shape(windows, length),
            "precisions must have the shape of in_phase");
    require(!output.posteriors || output.posteriors.has_shape(windows, length * chain.levels()),
            "posteriors must be (windows, length * levels)");
    require(!output.branch_counts || output.branch_counts.has_shape(windows, chain.branches()),
            "branch_counts must be (windows, branches)");
    HWY_DYNAMIC_DISPATCH(bcjr_batch)(chain, input, output);
}

} // namespace gr::tsma
#endif
