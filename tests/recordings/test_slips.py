"""A pipe that loses a part of a sample is brought back into step, and a sound one is left alone."""

import numpy as np
import pytest
from gnuradio.tsma.recordings.samples import RAW_FORMATS
from iq_files import Played, encode, piped, scene

RATE = 125e3
DTYPES = {"cu8": "u1", "cs8": "i1", "cs16": "<i2", "cs16_be": ">i2", "cf32": "<f4"}
CUT = 70_000  # Samples


@pytest.fixture(scope="module")
def hiss():
    return scene(RATE, [], seconds=2.5)


@pytest.fixture(scope="module")
def bursts():
    return scene(RATE, [(0.6, b"a"), (1.0, b"b")], 10e3, seconds=2.5) / 2


def tone(frequency, count):
    return np.exp(2j * np.pi * frequency / RATE * np.arange(count))


def play(samples, name, lost=0, at=CUT):
    data, cut = encode(samples, DTYPES[name]), at * RAW_FORMATS[name].size
    with piped(data[:cut] + data[cut + lost :]):
        return Played("-", sample_format=name, sample_rate=RATE)


def ends_alike(played, samples):
    last = len(played.samples)
    return len(samples) - last <= 1 and abs(played.samples - samples[:last])[-9000:].max() < 0.01


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("cu8", 1),
        ("cs8", 1),
        ("cs16_be", 1),
        *(("cs16", n) for n in (1, 2, 3)),
        *(("cf32", n) for n in range(1, 8)),
    ],
)
def test_bursts_show_any_loss(bursts, caplog, name, lost):
    played = play(bursts, name, lost)
    assert ends_alike(played, bursts) and "out of step" in caplog.text


@pytest.mark.parametrize("name", ["cs16", "cf32"])
@pytest.mark.parametrize("at", [0, CUT])
@pytest.mark.parametrize("level", [1, 0.01])
def test_scrambled_values_show_in_white_noise(hiss, name, at, level):
    assert ends_alike(play(level * hiss / 2, name, 1, at), level * hiss / 2)


@pytest.mark.parametrize(
    ("frequency", "level"), [(0, 0.03), (20e3, 0.08)], ids=["DC offset", "steady tone"]
)
def test_what_is_steady_shows_a_lost_value(hiss, frequency, level):
    samples = hiss + level * tone(frequency, len(hiss))
    assert ends_alike(play(samples, "cu8", 1), samples)


@pytest.mark.parametrize("name", ["cu8", "cs16", "cf32"])
def test_a_sound_stream_is_left_alone(hiss, bursts, caplog, name):
    is_on = np.arange(len(hiss)) // 4000 % 3 == 0
    streams = [
        bursts + 0.15j * bursts.real + 0.02,  # I and Q of a poor radio.
        hiss + is_on * (0.3 + 0.3j),
        hiss + is_on * 0.3 * tone(RATE / 6, len(hiss)),
        np.convolve(hiss, np.ones(20) / 10, "same"),
        np.round(hiss * 128) / 128 * is_on,
    ]
    samples = np.concatenate(streams)
    assert play(samples, name).holds(samples, 7.9) and caplog.text == ""


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_a_wrong_format_is_not_taken_for_a_loss(hiss, caplog):
    with piped(encode(hiss, "<i2")):
        assert "cs16" in Played("-", sample_format="cf32", sample_rate=RATE).source.format_advice
    assert "out of step" not in caplog.text
