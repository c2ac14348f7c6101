import numpy as np
import pytest
from gnuradio.tsma.interference import Role
from gnuradio.tsma.modem import Deframer, Impairments
from gnuradio.tsma.modem.frontend.channelizer import Channelizer
from gnuradio.tsma.modem.resampler import Resampler
from gnuradio.tsma.modem.sync.score_rings import ScoreRings
from gnuradio.tsma.profiles import get_profile
from iq_scene import scene

PAPER = get_profile()


@pytest.mark.parametrize("rate", [100e3, 250_010.7, 2.048e6])
def test_the_channelizer_keeps_a_tone_and_drops_dc(rate):
    centre, tone = 0.02 * rate, 31_234.0
    channelizer = Channelizer(rate, 2000, 64, 27, [centre])
    samples = 5 + np.exp(2j * np.pi * (centre + tone) * np.arange(round(0.8 * rate)) / rate)
    band = np.concatenate([bands[0] for bands in channelizer.push(samples.astype("c8"))])
    expected = np.exp(2j * np.pi * tone * np.arange(len(band)) / 128e3)
    turn = band[4000] / expected[4000]
    assert np.abs(band - expected * turn / abs(turn))[4000:].max() < 0.01
    # The mixer counts from the silence before the first sample; the tone itself has no delay.
    lead = Resampler(rate / 128e3, 54e3 / rate).lead
    assert turn == pytest.approx(np.exp(-2j * np.pi * 0.02 * lead), abs=0.01)


def test_the_channelizer_rejects_what_would_alias_into_the_band():
    outside = np.exp(2j * np.pi * 90e3 / 2e6 * np.arange(800_000)).astype("c8")
    bands = list(Channelizer(2e6, 2000, 64, 27, [0]).push(outside))
    assert np.abs(bands[1][0]).max() < 10 ** (-70 / 20)


def test_summed_runs_give_the_same_sums_as_single_scores(rng):
    run = np.array([[0, 0], [7, 5], [12, 2]])
    repeating = np.concatenate([run + np.array(at) for at in ([0, 3], [30, 0], [55, 6])])
    irregular = np.array([[0, 4], [9, 0], [20, 7]])
    rings = ScoreRings([repeating, irregular], columns=5, width=16, depth=25)
    scores = rng.integers(0, 86, (300, 16), np.uint8)
    for first in range(0, 300, 20):
        rings.write(first, scores[first : first + 20])
    assert len(rings.paths[0].rows) == 3
    for hops, path in zip((repeating, irregular), rings.paths, strict=True):
        start = 280 - hops[-1, 0]
        direct = sum(scores[start + row, column:][:5].astype(int) for row, column in hops)
        stored = sum(
            path.ring[(start + row) % len(path.ring), column:][:5].astype(int)
            for row, column in zip(path.rows, path.columns, strict=True)
        )
        assert np.array_equal(stored, direct)


@pytest.mark.parametrize("l_add", [0, 10, 50])
def test_windows_hold_the_symbols_and_idle_samples_hold_none(l_add, rng):
    sent = PAPER.frame(b"window")
    samples = scene(PAPER, 125e3, [(sent, 0.4, 3.0, Impairments(-9876.0))], rng, 15, tail=1.5)
    deframer = Deframer(PAPER, 125e3, l_add=l_add)
    steps = [*deframer.push(samples), *deframer.finish()]

    windows = next(step.candidates[0].windows for step in steps if step.candidates)
    assert windows.samples.shape == (1, 18, 42 + 2 * l_add)
    assert np.count_nonzero(windows.roles == Role.IDLE) == 2 * l_add
    burst = windows.samples[0, :, l_add + 3 :][:, :36]
    np.testing.assert_allclose(burst.real, 1.0 - 2 * sent.bits, atol=0.2)
    assert windows.power[0] == pytest.approx(9, rel=0.02)

    idle = np.abs(np.concatenate([step.idle.samples for step in steps])) ** 2
    assert idle.size == pytest.approx(32_000 * len(samples) / 125e3, rel=0.1)
    assert idle.mean() == pytest.approx(10**-1.5, rel=0.02)
    assert idle.mean(axis=1).max() < 2 * 10**-1.5
