"""Noise for the tests' own signals."""

import numpy as np


def complex_noise(shape, rng):
    """White Gaussian noise of variance 1."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(np.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]
