import numpy as np
import pytest
from gnuradio.tsma.modem import Channel, Impairments, Modulator
from gnuradio.tsma.modem.multipath import Multipath
from gnuradio.tsma.profiles import get_profile
from scipy.special import j0
from scipy.stats import kstest, rice


def test_fading_is_rayleigh_with_jakes_spectrum(rng):
    times = np.linspace(0, 0.03, 13)
    gains = np.array([Multipath(rng).gains(40 * times) for _ in range(3000)])
    correlation = (gains * gains[:, :1].conj()).mean(axis=0)
    np.testing.assert_allclose(correlation, j0(2 * np.pi * 40 * times), atol=0.06)
    assert np.mean(np.abs(gains) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.01)


@pytest.mark.parametrize("factor", [0, 1, 10])
@pytest.mark.slow
def test_one_long_run_of_the_channel_has_rices_levels_and_jakes_spectrum(factor, rng):
    channel = Channel(2e3, 2e3, 200, (), rng)
    channel.set_fading(100, factor)
    gains = channel.push(np.ones(200_000, np.complex64))
    levels = rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (1 + factor)))
    assert kstest(np.abs(gains[::9]), levels.cdf).statistic < 0.02
    if not factor:
        correlation = [np.mean(gains[lag:] * gains[:-lag].conj()) for lag in range(1, 30)]
        np.testing.assert_allclose(correlation, j0(np.pi * np.arange(1, 30) / 10), atol=0.06)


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
