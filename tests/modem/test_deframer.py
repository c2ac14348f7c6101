import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio.tsma.interference import Role
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.modem import Deframer, Impairments
from gnuradio.tsma.modem.frontend.channelizer import Channelizer
from gnuradio.tsma.modem.frontend.coverage import Interval
from gnuradio.tsma.modem.msk import burst_tones, burst_waveform, matched_filter
from gnuradio.tsma.modem.subtraction import KNOWN_BURST
from gnuradio.tsma.profiles import get_profile
from iq_scene import receive, scene

PAPER = get_profile()


@pytest.mark.parametrize("rate", [100e3, 250_010.7, 2.048e6])
@pytest.mark.parametrize("share", [0, 0.02])
def test_the_channelizer_keeps_a_tone_and_drops_dc(rate, share):
    centre, tone = share * rate, 31_234.0
    channelizer = Channelizer(rate, 2000, 64, 27, [centre])
    samples = 5 + np.exp(2j * np.pi * (centre + tone) * np.arange(round(0.8 * rate)) / rate)
    band = np.concatenate([bands[0] for bands in channelizer.push(samples.astype("c8"))])
    expected = np.exp(2j * np.pi * tone * np.arange(len(band)) / 128e3)
    turn = band[4000] / expected[4000]
    assert np.abs(band - expected * turn / abs(turn))[4000:].max() < 0.01
    # A mixer adds a phase of its own. Without one, the tone shows that there is no delay.
    assert (abs(turn) if share else turn) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("hertz", [90e3, 196e3, 250e3, 446e3, 540e3, 946e3, 990e3])
def test_the_channelizer_rejects_what_would_alias_into_the_band(hertz):
    outside = np.exp(2j * np.pi * hertz / 2e6 * np.arange(800_000)).astype("c8")
    bands = list(Channelizer(2e6, 2000, 64, 27, [0]).push(outside))
    assert np.abs(bands[1][0]).max() < 10 ** (-70 / 20)


def test_the_channelizer_gives_the_same_bands_however_its_input_is_cut(rng):
    samples, bands = complex_noise((500_000,), rng), []
    for cuts in [], [1, 1, 2, 9, 1000, 77_777]:
        channelizer = Channelizer(2e6, 2000, 64, 27, [1e4])
        bands.append([x[0] for part in np.split(samples, cuts) for x in channelizer.push(part)])
    assert len(bands[0]) == 1
    assert np.array_equal(*bands)


def test_a_band_reads_and_subtracts_across_the_end_of_its_ring(rng):
    band = Deframer(PAPER, 125e3).channels[0].band
    period, per_symbol = band.end - band.start, band.samples_per_symbol
    bursts = np.zeros(3, KNOWN_BURST)
    bursts["start"], bursts["frequency"] = period + np.array([-90, -20.5, 9]), [0, 5, -5]
    bursts["power"], bursts["doppler"], bits = 1, 0.002, rng.integers(2, size=36)
    bursts["symbols"] = 40
    bursts["tones"][:, :40], times = (
        burst_tones(bits),
        np.arange((period + 768) * per_symbol) / per_symbol,
    )
    samples = sum(burst_waveform(bits, times - x, carrier=y * times) for x, y, *_ in bursts)
    for step in samples.reshape(-1, 384 * per_symbol):
        band.append(step.astype(np.complex64))
    place = bursts["start"], bursts["frequency"]
    expected = matched_filter(samples, per_symbol, *place, 36)
    np.testing.assert_allclose(band.symbols(*place, 36), expected, atol=1e-4)
    assert not band.symbols(place[0] + period, place[1], 36).any()
    band.kernel.subtract(bursts.view(np.uint8))
    assert (
        np.abs(band.symbols(place[0][:, None] + [0, 25], np.c_[place[1], place[1]], 36)).max()
        < 0.05
    )


@pytest.mark.parametrize("seconds", [0.02, 0.1])
def test_a_gap_leaves_no_step_where_the_dc_offset_was(seconds, rng):
    samples = complex_noise((125_000,), rng) * np.float32(1e-3) + np.float32(0.3)
    samples[25_011:][: round(seconds * 125e3)] = 0
    _, (band,), *_ = Channelizer(125e3, 2000, 64, 27, [0]).push(samples)
    assert np.abs(band).max() < 0.01


@pytest.mark.parametrize(("name", "least"), [("paper", 125_000), ("tsunb-eu1", 250_000)])
def test_a_search_can_be_narrowed_to_its_very_edge(name, least):
    # The sample rate limits the search, and so moves its edges across a cell.
    for rate in [*range(least, least + 2400, 200), 400e3]:
        for channel in Deframer(get_profile(name), rate, find_crystal=True).channels:
            edges = np.array(channel.search._coverage.widest)
            near_edges = np.add.outer(edges, np.arange(-1400, 1400, 70)).ravel()
            for hertz in [*near_edges, *np.arange(-180e3, 180e3, 140)]:
                channel.narrow(channel.search.columns([Interval(hertz, hertz)]))
                assert min(end - first for first, end in channel.searched) >= 8
    ((first, end),) = Deframer(PAPER, 125e3, tolerance_ppm=0).channels[0].searched
    assert end - first >= 8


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


@pytest.mark.parametrize("offset", [0, 9e3])
def test_idle_samples_come_only_from_what_the_samples_hold(offset, rng):
    samples = complex_noise((400_000,), rng)
    samples.reshape(-1, 10_000)[:, :4000] *= 30  # Whose images rise above the floor.
    deframer = Deframer(PAPER, 100e3, offset, find_crystal=True)
    hertz = offset + np.concatenate([step.idle.frequencies for step in deframer.push(samples)])
    assert 48e3 < np.abs(hertz).max() < 50e3


@pytest.mark.parametrize("payload", [0, 1], ids=["lower channel", "upper channel"])
def test_a_telegram_wins_over_its_images_in_the_other_channel(payload, rng):
    profile = get_profile("tsunb-eu1")
    sent = profile.frame(bytes(9) + bytes([payload]))
    samples = scene(profile, 250e3, [(sent, 0.25)], rng, esn0=150, tail=0.3)
    (telegram,) = receive(profile, 250e3, samples, find_crystal=True)
    assert telegram.level == pytest.approx(0, abs=1)
    assert telegram.frequency_offset == pytest.approx(0, abs=10)


@pytest.mark.process
@pytest.mark.filterwarnings("ignore:.*use of fork")
def test_a_forked_process_has_helper_threads_of_its_own(rng, monkeypatch):
    def times():
        steps = Deframer(PAPER, 125e3).push(samples)
        return [each.estimate.time for step in steps for each in step.candidates]

    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(2))
    samples = scene(PAPER, 125e3, [(PAPER.frame(b"fork"), 0.1)], rng, tail=0.5)
    expected = times()
    if not (child := os.fork()):
        try:
            os._exit(times() != expected or len(list(Path("/proc/self/task").iterdir())) < 2)
        finally:
            os._exit(1)
    assert expected and os.waitpid(child, 0)[1] == 0
