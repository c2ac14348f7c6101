import numpy as np
import pytest
from gnuradio.tsma.station.clipping import ClippingMeter


def share_of(values):
    meter = ClippingMeter()
    for piece in np.split(values.astype(np.float32).view(np.complex64), 10):
        meter.add(piece, 1e6)
    return meter.share


@pytest.mark.parametrize("bits", [8, 12, 14, 16])
def test_a_converter_clips_at_its_own_full_scale_within_16_bits(bits, rng):
    top = 2 ** (bits - 1)
    values = np.round(rng.normal(0, top / 1.96, 400_000)).clip(-top, top - 1)
    assert share_of(values / 2**15) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("peak", [0.0625, 0.06, 0.5])
def test_a_signal_that_peaks_there_by_chance_does_not_clip(peak, rng):
    noise = rng.normal(size=400_000)
    assert share_of(peak * noise / abs(noise).max()) == 0
    assert share_of(peak * np.sin(0.1234 * np.arange(400_000))) == 0
