import numpy as np
import pytest
from gnuradio.tsma.modem import Impairments, Modulator
from gnuradio.tsma.modem.multipath import Multipath
from gnuradio.tsma.profiles import get_profile
from scipy.special import j0


def test_fading_is_rayleigh_with_jakes_spectrum(rng):
    times = np.linspace(0, 0.03, 13)
    gains = np.array([Multipath(rng).gains(40 * times) for _ in range(3000)])
    correlation = (gains * gains[:, :1].conj()).mean(axis=0)
    np.testing.assert_allclose(correlation, j0(2 * np.pi * 40 * times), atol=0.06)
    assert np.mean(np.abs(gains) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.01)


def test_each_burst_misses_its_carrier_by_up_to_the_scatter():
    paper, rate = get_profile(), 100e3
    sent, streams = paper.frame(b"x"), []
    for scatter in 0, 50:
        modulator = Modulator(paper, rate, np.random.default_rng(1))
        modulator.add(sent, 0.01, impairments=Impairments(scatter=scatter))
        streams.append(modulator.read(modulator.end))
    starts = np.rint((0.01 + sent.starts / paper.symbol_rate) * rate).astype(int)
    beat = streams[1] * streams[0].conj()
    misses = np.angle(beat[starts + 500] * beat[starts].conj()) / (2 * np.pi) * rate / 500
    assert 40 < np.abs(misses).max() <= 50
    assert misses.std() > 15
