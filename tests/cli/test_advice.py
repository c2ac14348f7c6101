"""What the summary advises when little or nothing decodes."""

import re
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.link import ReceiverCounts
from gnuradio.tsma.modem import Modulator
from gnuradio.tsma.modem.modulator import Impairments
from gnuradio.tsma.outputs.diagnosis.bursts import BurstFinder
from gnuradio.tsma.outputs.diagnosis.evidence import Evidence
from gnuradio.tsma.profiles import get_profile
from iq_files import CHANNEL, TELEGRAMS, encode, piped, scene, write_sigmf

SENT = TELEGRAMS[:2]
RATE = 125e3


def advised_flags(outcome):
    """Every flag that the verdict names."""
    verdict = outcome.messages.partition("Likely cause:")[2]
    return " ".join(re.findall(r"--[a-z-]+(?: [-\w/]*\d| tsunb-\w+| paper)?", verdict))


def with_swapped_iq(samples):
    return (samples.imag + 1j * samples.real).astype(np.complex64)


def save(tmp_path, samples, rate=RATE, centre=CHANNEL):
    captures = [{"sample_start": 0, "frequency": centre}]
    data = (samples / (2 * abs(samples).max())).astype(np.complex64).tobytes()
    return write_sigmf(tmp_path / "a", data, rate=rate, captures=captures)


@pytest.mark.parametrize("esn0", [5, 25, 60])
@pytest.mark.parametrize(
    ("make", "flags", "remedy"),
    [
        (lambda **level: with_swapped_iq(scene(RATE, SENT, 9e3, **level)), "", "--swap-iq"),
        (lambda **level: scene(RATE, SENT, deviation=-1, **level), "", "--mirror"),
        (lambda **level: scene(RATE, SENT, **level), "--code-rate 1/2", "--code-rate 1/3"),
        (lambda **level: scene(RATE, SENT, **level), "--profile tsunb-eu0", "--profile paper"),
    ],
    ids=["swapped", "mirrored", "code rate", "profile"],
)
@pytest.mark.slow
def test_the_right_flag_is_advised_and_no_other(tsma, tmp_path, make, flags, remedy, esn0):
    outcome = tsma("rx", save(tmp_path, make(esn0=esn0)), *flags.split())
    assert advised_flags(outcome) == remedy
    cured = tsma("rx", "a", "--json", *remedy.split())
    assert cured.payloads == [payload for _, payload in SENT]
    assert "Likely cause" not in cured.messages


def test_a_flag_that_is_in_the_way_is_named(tsma, tmp_path):
    outcome = tsma("rx", save(tmp_path, scene(RATE, SENT, 9e3)), "--swap-iq")
    assert "Try again without --swap-iq," in outcome.messages


@pytest.mark.slow
def test_a_sample_rate_that_is_stated_wrongly(tsma, tmp_path):
    samples = scene(RATE, SENT, name="tsunb-eu0", esn0=5)
    path = save(tmp_path, samples, RATE * (1 + 400e-6), 868.18e6)
    flag, rate = advised_flags(tsma("rx", path, "--profile", "tsunb-eu0")).split()
    assert (flag, float(rate)) == ("--rate", pytest.approx(RATE, rel=100e-6))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("centre", ["869.8M", "0"])
def test_a_frequency_that_is_stated_wrongly(tsma, tmp_path, centre):
    outcome = tsma("rx", save(tmp_path, scene(RATE, SENT)), "--freq", centre)
    assert (outcome.status, advised_flags(outcome)) == (2, "--freq 869500000")


@pytest.mark.slow
def test_ppm_corrects_a_file(tsma, tmp_path):
    path = save(tmp_path, scene(250e3, SENT, -55e-6 * CHANNEL, clock_ppm=-55), 250e3)
    assert advised_flags(tsma("rx", path, "--tolerance", 20)) == "--ppm 55 --tolerance 40"
    outcome = tsma("rx", path, "--json", "--ppm", 55)
    assert [each["frequency_offset"] for each in outcome.objects] == pytest.approx([0, 0], abs=20)
    assert "crystal +55 ppm" in outcome.messages


def test_noise_gets_no_flag(tsma, tmp_path):
    outcome = tsma("rx", save(tmp_path, scene(RATE, [], seconds=10)))
    assert "no signal" in outcome.messages and advised_flags(outcome) == ""


@pytest.mark.slow
def test_a_hop_pattern_that_nothing_decodes_is_not_called_no_signal(tsma, tmp_path):
    outcome = tsma("rx", save(tmp_path, scene(RATE, SENT), 1.3 * RATE))
    assert "hop pattern" in outcome.messages and advised_flags(outcome) == ""
    assert "no signal" not in outcome.messages


def test_clipping_of_12_bits_in_a_file_of_16(tsma, tmp_path):
    values = (8 * scene(RATE, SENT)).view(np.float32).clip(-1, 2047 / 2048) / 16
    (tmp_path / "a_125k.cs16").write_bytes(encode(values.view(np.complex64), "<i2"))
    assert "Lower the gain" in tsma("rx", "a_125k.cs16").messages


@pytest.mark.parametrize(
    ("seconds", "failures", "kind"),
    [(5, 1, "no_signal"), (5, 2, "crc_failures"), (47, 3, "no_signal"), (47, 4, "crc_failures")],
)
def test_the_few_candidates_that_noise_gives_are_no_signal(seconds, failures, kind):
    counts = ReceiverCounts(*[0] * 7)
    station = Mock(time=0, counts=counts, clipping=Mock(share=0), setup=Mock(profile=get_profile()))
    evidence = Evidence(station)
    station.time, station.counts = seconds, replace(counts, crc_failures=failures)
    assert evidence.likeliest_cause().kind == kind


def test_the_diagnosis_rests_while_telegrams_decode(tsma, tmp_path, monkeypatch):
    watched = []
    monkeypatch.setattr(BurstFinder, "push", lambda _, samples: watched.append(len(samples)))
    assert tsma("rx", save(tmp_path, scene(RATE, SENT, seconds=6))).output.count("\n") == 2
    assert 1 < sum(watched) / RATE < 3.5


def colliding_pairs(seed, count, esn0):
    """Pairs of telegrams that begin within 4 ms and 600 Hz of each other."""
    rng, profile = np.random.default_rng(seed), get_profile("paper")
    modulator = Modulator(profile, RATE, rng)
    amplitude = 0.1 * np.sqrt(10 ** (esn0 / 10) * profile.symbol_rate / RATE)
    for start in 0.2 + (profile.duration + 0.3) * np.arange(count):
        offset = rng.uniform(-2e3, 2e3)
        modulator.add(profile.frame(rng.bytes(8)), start, amplitude, Impairments(offset))
        frame, delay = profile.frame(rng.bytes(8)), rng.uniform(0, 0.004)
        other = amplitude * 10 ** (rng.uniform(-3, 3) / 20)
        modulator.add(frame, start + delay, other, Impairments(offset + rng.uniform(-600, 600)))
    samples = modulator.read(modulator.end + int(RATE / 20))
    return samples + np.float32(0.1) * complex_noise(samples.shape, rng)


@pytest.mark.slow
def test_colliding_pairs_get_no_advice_that_decodes_fewer(tsma, tmp_path):
    outcome = tsma("rx", save(tmp_path, colliding_pairs(23, 4, 30)), "--json")
    flags = advised_flags(outcome).split()
    assert outcome.payloads
    assert not flags or len(tsma("rx", "a", "--json", *flags).payloads) > len(outcome.payloads)


@pytest.mark.slow
@pytest.mark.parametrize(("before", "lost"), [(1, 1), (11, 1), (11, 0)])
def test_a_lost_byte_that_only_decoding_can_show(tsma, before, lost):
    starts = [*(0.1 + 0.11 * np.arange(before)), 4.6]
    sent = [(start, bytes([number])) for number, start in enumerate(starts)]
    data, cut = encode(scene(2 * RATE, sent, esn0=7), "u1"), 4 * round(3 * RATE)
    with piped(data[:cut] + data[cut + lost :]):
        outcome = tsma("rx", "-", "--json", "--format", "cu8", "--rate", 2 * RATE)
    assert len(outcome.payloads) == len(sent) - lost
    assert ("out of step" in outcome.messages) == ("Likely cause" in outcome.messages) == lost
