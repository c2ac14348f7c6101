// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tsma/matrix_view.h>

namespace gr::tsma
{

/// The share of time in each state of a Markov chain, whose `transitions` are (from, to).
///
/// A chain whose states do not all reach each other starts in each of them equally often.
void stationary_shares(matrix_view<const double> transitions, double* shares);

} // namespace gr::tsma
