"""Figures of error rates and of learnt models."""

from .curves import Curve, Prediction, curves_of
from .error_rates import plot_curves, plot_results
from .model import plot_model
from .style import COLOURS, MARKERS, style_indices
