// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/bcjr.h>
#include <gnuradio/tsma/fading_bcjr.h>

#include "bindings.h"
#include "stationary.h"

#include <optional>

namespace gr::tsma::bindings
{
namespace
{

using optional_buffer = std::optional<py::buffer>;

template <typename T>
class optional_array
{
public:
    optional_array(const optional_buffer& buffer, const char* name, int dimensions)
    {
        if (buffer) {
            d_array.emplace(*buffer, name, dimensions);
        }
    }

    matrix_view<T> matrix() const { return d_array ? d_array->matrix() : matrix_view<T>{}; }
    T* vector(std::size_t size) const
    {
        require(!d_array || d_array->size() == size, "an output has the wrong length");
        return d_array ? d_array->data() : nullptr;
    }

private:
    std::optional<array<T>> d_array;
};

void run_bcjr(const markov_chain& chain, const py::buffer& in_phase, const py::buffer& roles,
              const py::buffer& variances, const optional_buffer& quadrature,
              const optional_buffer& llrs, const optional_buffer& precisions,
              const optional_buffer& posteriors, const optional_buffer& branch_counts,
              const optional_buffer& log_likelihoods)
{
    const array<const float> samples(in_phase, "in_phase", 2);
    const array<const std::int8_t> role_codes(roles, "roles", 1);
    const array<const float> levels(variances, "variances", 2);
    const optional_array<const float> side(quadrature, "quadrature", 2);
    const optional_array<float> llrs_out(llrs, "llrs", 2);
    const optional_array<float> precisions_out(precisions, "precisions", 2);
    const optional_array<float> posteriors_out(posteriors, "posteriors", 2);
    const optional_array<float> counts_out(branch_counts, "branch_counts", 2);
    const optional_array<float> likelihoods_out(log_likelihoods, "log_likelihoods", 1);
    require(role_codes.size() == samples.matrix().columns, "each symbol of a window needs a role");

    const py::gil_scoped_release unlocked;
    bcjr(chain,
         {samples.matrix(), reinterpret_cast<const symbol_role*>(role_codes.data()),
          levels.matrix(), side.matrix()},
         {llrs_out.matrix(), precisions_out.matrix(), posteriors_out.matrix(), counts_out.matrix(),
          likelihoods_out.vector(samples.matrix().rows)});
}

void run_fading_bcjr(const markov_chain& chain, const py::buffer& samples, const py::buffer& roles,
                     const py::buffer& variances, const py::buffer& dopplers,
                     const py::buffer& priors, const optional_buffer& llrs,
                     const py::buffer& log_likelihoods)
{
    const array<const std::complex<float>> windows(samples, "samples", 2);
    const array<const std::int8_t> role_codes(roles, "roles", 1);
    const array<const float> levels(variances, "variances", 2);
    const array<const float> spreads(dopplers, "dopplers", 1);
    const array<const float> prior_llrs(priors, "priors", 2);
    const optional_array<float> llrs_out(llrs, "llrs", 2);
    const array<float> likelihoods_out(log_likelihoods, "log_likelihoods", 1);
    require(role_codes.size() == windows.matrix().columns, "each symbol of a window needs a role");
    require(spreads.size() == windows.matrix().rows && likelihoods_out.size() == spreads.size(),
            "dopplers and log_likelihoods need an entry for each window");

    const py::gil_scoped_release unlocked;
    fading_bcjr(chain,
                {windows.matrix(), reinterpret_cast<const symbol_role*>(role_codes.data()),
                 levels.matrix(), spreads.data(), prior_llrs.matrix()},
                llrs_out.matrix(), likelihoods_out.data());
}

/// transitions: (chains, from * to). shares: (chains, states).
void run_stationary_shares(const py::buffer& transitions, const py::buffer& shares)
{
    const array<const double> in(transitions, "transitions", 2);
    const array<double> out(shares, "shares", 2);
    const std::size_t states = out.matrix().columns;
    require(in.matrix().has_shape(out.matrix().rows, states * states),
            "each chain needs a share for each state");
    const py::gil_scoped_release unlocked;
    for (std::size_t chain = 0; chain < out.matrix().rows; ++chain) {
        stationary_shares({in.matrix()[chain], states, states}, out.matrix()[chain]);
    }
}

} // namespace

void bind_interference(py::module_& module)
{
    module.def("stationary_shares", &run_stationary_shares);
    using indices = std::vector<std::uint32_t>;
    py::class_<markov_chain>(module, "MarkovChain")
        .def(py::init<indices, std::vector<float>, indices, indices, std::vector<float>>());
    module.def("bcjr", &run_bcjr, py::arg("chain"), py::arg("in_phase"), py::arg("roles"),
               py::arg("variances"), py::arg("quadrature") = py::none(),
               py::arg("llrs") = py::none(), py::arg("precisions") = py::none(),
               py::arg("posteriors") = py::none(), py::arg("branch_counts") = py::none(),
               py::arg("log_likelihoods") = py::none());
    module.def("fading_bcjr", &run_fading_bcjr);
}

} // namespace gr::tsma::bindings
