"""The power of a stream over time and frequency."""

import numpy as np

from ..arrays import Complexes, Floats

#: The colours of a picture of the band, from the noise up.
SHADES = ("#070b14", "#1b2450", "#43398c", "#7a5fc0", "#b9a2e6", "#ffffff")

_SLOT = 0.0075  # Seconds: half a burst.


class Spectrogram:
    """Has bins of about `bin_width` Hz. A taper trades sensitivity for less leakage."""

    def __init__(self, sample_rate: float, bin_width: float, is_tapered: bool = False) -> None:
        sizes = [odd << power for odd in (1, 3, 5) for power in range(4, 16)]
        self.bins = min(sizes, key=lambda size: abs(size - sample_rate / bin_width))
        #: Samples in a slot, which is a whole number of FFTs.
        self.slot = self.bins * max(round(_SLOT * sample_rate / self.bins), 1)
        self._taper = np.hanning(self.bins).astype(np.float32) if is_tapered else None
        self._rest = np.empty(0, np.complex64)

    @property
    def held(self) -> int:
        """Samples that wait for their slot to be complete."""
        return len(self._rest)

    def push(self, samples: Complexes) -> Floats:
        """The (slots, bins) that these samples complete. The middle bin is at 0 Hz."""
        samples = np.concatenate([self._rest, samples])
        slots = len(samples) // self.slot
        self._rest = samples[slots * self.slot :]
        frames = samples[: slots * self.slot].reshape(slots, self.slot // self.bins, self.bins)
        with np.errstate(all="ignore"):
            frames = frames if self._taper is None else frames * self._taper
            parts = np.fft.fft(frames).astype(complex, copy=False).view(float)
            squares = np.einsum("sfk,sfk->sk", parts, parts)
            powers = squares[:, ::2] + squares[:, 1::2]
        return np.fft.fftshift(np.where(np.isfinite(powers), powers, 0), axes=1)
