// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/vector_targets.h>

#include "bindings.h"

PYBIND11_MODULE(_kernels, module)
{
    module.doc() = "The C++ kernels of gr-tsma. Each releases the GIL while it runs.";
    module.def("vector_targets", &gr::tsma::vector_targets);
    module.def("use_vector_target", &gr::tsma::use_vector_target);
    gr::tsma::bindings::bind_coding(module);
    gr::tsma::bindings::bind_frontend(module);
    gr::tsma::bindings::bind_interference(module);
    gr::tsma::bindings::bind_modem(module);
    gr::tsma::bindings::bind_simulation(module);
    gr::tsma::bindings::bind_sync(module);
}
