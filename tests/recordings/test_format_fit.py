"""The bytes tell their format, and never contradict the right one."""

import numpy as np
import pytest
from gnuradio.tsma.recordings.format_fit import FormatProbe
from gnuradio.tsma.recordings.samples import RAW_FORMATS
from iq_files import encode, scene

NOISE = scene(telegrams=[], seconds=0.4)
CARRIER = np.exp(0.9j * np.arange(len(NOISE)))
EIGHT_BITS = RAW_FORMATS["cu8"].decode(encode(NOISE, "u1"))
CLEAR = {
    "quiet": NOISE / 10,
    "noise": NOISE,
    "loud": 3 * NOISE,
    "offset": NOISE / 2 + 0.1,
    "bursts": scene(telegrams=[(0.01, b"hi")], esn0=60, seconds=0.4) / 12,
    "late": np.concatenate([np.zeros(10**5), NOISE]),
    "from 8 bits": EIGHT_BITS,
}
HARD = {
    "half full": 5 * NOISE,
    "clipped": 10 * NOISE,
    "saturated": 100 * NOISE,
    "full carrier": 0.98 * CARRIER + NOISE / 20,
    "clipped carrier": 1.3 * CARRIER + NOISE,
    "clean carrier": CARRIER / 2,
    "one step": NOISE / 30,
    "rescaled 8 bits": EIGHT_BITS * 32767 / 32768,
    "from 16 bits": RAW_FORMATS["cs16"].decode(encode(NOISE, "<i2")),
}


def probe_of(raw):
    probe = FormatProbe()
    for start in range(0, len(raw), 50_001):
        probe.add(raw[start : start + 50_001])
    return probe


def stored(samples, name):
    each = RAW_FORMATS[name]
    return encode(samples, f"{'<>'[each.is_big_endian]}{each.kind}{each.bits // 8}")


@pytest.mark.parametrize("signal", CLEAR)
@pytest.mark.parametrize("name", ["cu8", "cs8", "cs16", "cf32", "cu16", "cs16_be", "cf32_be"])
@pytest.mark.slow
def test_every_wrong_format_is_noticed(name, signal):
    probe = probe_of(stored(CLEAR[signal], name))
    advice = {each: probe.best(given) for each, given in RAW_FORMATS.items()}
    assert advice == dict.fromkeys(RAW_FORMATS, RAW_FORMATS[name]) | {name: None}


@pytest.mark.parametrize("name", ["cs16", "cs16_be", "cs32"])
@pytest.mark.parametrize("steps", [1, 2, 8, 25, 60])
@pytest.mark.slow
def test_small_values_keep_their_byte_order(name, steps):
    samples = NOISE * 14 * steps / 2 ** (RAW_FORMATS[name].bits - 1)
    assert probe_of(stored(samples, name)).best(RAW_FORMATS["cu8"]).name == name


@pytest.mark.parametrize("name", RAW_FORMATS)
@pytest.mark.slow
def test_the_right_format_is_never_doubted(name):
    signals = (CLEAR | HARD).items()
    assert [x for x, y in signals if probe_of(stored(y, name)).best(RAW_FORMATS[name])] == []


def test_random_bytes_and_silence_fit_nothing(rng):
    assert probe_of(rng.bytes(10**6)).best() is None
    assert probe_of(bytes(10**6)).best() is None


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("rtlsdr_868.950M_1M6_samples2.cu8", "cu8"),
        ("rtlsdr_868.625M_2M4_issue48.cu8", "cu8"),
        ("g001_868.3M_250k.cu8", "cu8"),
        ("zwave_on_916_1MSps.iq", "cf32"),
        ("ClapperPlus_434_1MSPs.iq", "cf32"),
        ("homematic.complex32s", "cs16"),
        ("dmr_call_48k.sigmf-data", "cf32"),
    ],
)
def test_real_recordings(shared, file, name):
    assert probe_of((shared / "recordings/offair" / file).read_bytes()).best().name == name
