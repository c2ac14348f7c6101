"""The power of a stream over time and frequency."""

import numpy as np

from .. import _kernels
from ..arrays import Complexes, Floats, as_complexes

#: The colours of a picture of the band, from the noise up.
SHADES = ("#070b14", "#1b2450", "#43398c", "#7a5fc0", "#b9a2e6", "#ffffff")

_SLOT = 0.0075  # Seconds: half a burst.


class Spectrogram:
    """Gives spectra with bins of about `bin_width` Hz.

    A taper trades sensitivity for less leakage.
    """

    def __init__(self, sample_rate: float, bin_width: float, is_tapered: bool = False) -> None:
        sizes = [odd << power for odd in (1, 3, 5) for power in range(4, 16)]
        self.bins = min(sizes, key=lambda size: abs(size - sample_rate / bin_width))
        #: Samples in a slot, which is a whole number of FFTs.
        self.slot = self.bins * max(round(_SLOT * sample_rate / self.bins), 1)
        self._taper = (np.hanning if is_tapered else np.ones)(self.bins).astype(np.float32)
        self._rest = np.empty(0, np.complex64)

    @property
    def held(self) -> int:
        """Samples that wait for their slot to be complete."""
        return len(self._rest)

    def push(self, samples: Complexes) -> Floats:
        """The (slots, bins) that these samples complete. The middle bin is at 0 Hz."""
        # Only the slot that began in the last call is copied.
        samples, lacking = as_complexes(samples), -len(self._rest) % self.slot
        joined = np.concatenate([self._rest, samples[:lacking]])
        whole = [each[: len(each) // self.slot * self.slot] for each in (joined, samples[lacking:])]
        self._rest = np.concatenate([joined[len(whole[0]) :], samples[lacking + len(whole[1]) :]])
        powers = np.concatenate(list(map(self._powers, whole)))
        return np.where(np.isfinite(powers), powers, 0)

    def _powers(self, samples: Complexes) -> Floats:
        powers = np.empty((len(samples) // self.slot, self.bins), np.float32)
        _kernels.power_spectra(samples.reshape(-1, self.slot), self._taper, powers)
        return powers
