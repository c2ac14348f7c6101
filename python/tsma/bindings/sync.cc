// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "sync/pilot_estimator.h"
#include "sync/static_estimator.h"
#include "thread_pool.h"

namespace gr::tsma::bindings
{
namespace
{

/// Corrects (candidates, bursts) in place. Those with more evidence than `refine_above` are
/// refined.
void screen_static(const band& source, const burst_format& format, const py::buffer& starts,
                   const py::buffer& frequencies, const py::buffer& phases,
                   const py::buffer& amplitudes, const py::buffer& evidence, double refine_above,
                   std::size_t cores)
{
    const array<double> times(starts, "starts", 2);
    const array<double> carriers(frequencies, "frequencies", 2);
    const array<double> angles(phases, "phases", 2);
    const array<double> sizes(amplitudes, "amplitudes", 1);
    const array<double> nats(evidence, "evidence", 1);
    const std::size_t candidates = times.matrix().rows;
    const std::size_t bursts = times.matrix().columns;
    require(carriers.matrix().has_shape(candidates, bursts) &&
                angles.matrix().has_shape(candidates, bursts) && sizes.size() == candidates &&
                nats.size() == candidates,
            "all arrays must be for the same candidates and bursts");
    const py::gil_scoped_release unlocked;
    share_out(candidates, cores, [&](std::size_t candidate) {
        static_estimator estimator(
            source, format, {times.matrix()[candidate], carriers.matrix()[candidate], bursts},
            angles.matrix()[candidate]);
        estimator.screen();
        if (estimator.evidence() > refine_above) {
            estimator.refine();
        }
        sizes.data()[candidate] = estimator.amplitude();
        nats.data()[candidate] = estimator.evidence();
    });
}

/// Corrects (bursts,) in place, and returns the evidence.
double track_static(const band& source, const burst_format& format, const py::buffer& starts,
                    const py::buffer& frequencies, const py::buffer& phases, double amplitude,
                    double timing_spread, double cfo_spread)
{
    const places<double> bursts(starts, frequencies);
    const array<double> angles(phases, "phases", 1);
    require(angles.size() == bursts.count(), "each burst needs a phase");
    const py::gil_scoped_release unlocked;
    static_estimator estimator(
        source, format, {&bursts.start(0), &bursts.frequency(0), bursts.count()}, angles.data());
    estimator.track(amplitude, timing_spread, cfo_spread);
    return estimator.evidence();
}

void align_pilots(const pilot_estimator& self, const py::buffer& starts,
                  const py::buffer& frequencies, double timing_spread, double cfo_spread)
{
    const places<double> bursts(starts, frequencies);
    const py::gil_scoped_release unlocked;
    self.align({&bursts.start(0), &bursts.frequency(0), bursts.count()}, timing_spread, cfo_spread);
}

/// measured: (bursts, 4): the gain's two parts, its variance and the fit.
void measure_pilots(const pilot_estimator& self, const py::buffer& starts,
                    const py::buffer& frequencies, const py::buffer& measured)
{
    const places<const double> bursts(starts, frequencies);
    const array<float> out(measured, "measured", 2);
    require(out.matrix().has_shape(bursts.count(), 4), "measured must be (bursts, 4)");
    const py::gil_scoped_release unlocked;
    for (std::size_t burst = 0; burst < bursts.count(); ++burst) {
        const auto [gain, variance, fit] =
            self.measure(bursts.start(burst), bursts.frequency(burst));
        const std::array row{gain.real(), gain.imag(), variance, fit};
        std::copy(row.begin(), row.end(), out.matrix()[burst]);
    }
}

} // namespace

void bind_sync(py::module_& module)
{
    py::class_<burst_format>(module, "BurstFormat")
        .def(py::init([](const std::vector<float>& training, std::size_t first, std::size_t end) {
            return burst_format{training, {first, end}};
        }));
    module.def("screen_static", &screen_static);
    module.def("track_static", &track_static);
    py::class_<pilot_estimator>(module, "PilotEstimator")
        .def(py::init<const band&, burst_format>(), py::keep_alive<1, 2>())
        .def("align", &align_pilots)
        .def("measure", &measure_pilots);
}

} // namespace gr::tsma::bindings
