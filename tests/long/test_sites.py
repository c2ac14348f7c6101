"""`tsma survey` against a separate transmitter, on real recordings, and on an hour of samples."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.tsma.emulation.channel import Channel
from gnuradio.tsma.link import Receiver, ReceiverSettings
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import load_scenario

TSMA = [sys.executable, Path(__file__).resolve().parents[2] / "apps/tsma"]
RATE, SECONDS = 250e3, 60
OFF_AIR = {
    "g001_868.3M_250k.cu8": "--channel 868.3M",
    "rtlsdr_868.950M_1M6_samples2.cu8": "--channel 868.95M",
    "rtlsdr_868.625M_2M4_issue48.cu8": "--channel 868.625M",
    "zwave_on_916_1MSps.iq": "--channel 916M --format cf32",
    "ClapperPlus_434_1MSPs.iq": "--channel 434M --format cf32",
    "homematic.complex32s": "--rate 1M",
    "dmr_call_48k.sigmf-meta": "--channel 446M",
}


def tsma(*words):
    return subprocess.run([*TSMA, *words], capture_output=True, text=True)


def decoded_share(air, profile, band, amplitude, rng):
    """Of about 300 telegrams, a few to each second of the band."""
    sent, heard = set(), set()
    for _ in range(4):
        samples = band.copy()
        for time in np.arange(1, SECONDS - 4.5, 0.75):
            if profile.name == "paper":
                bursts = air["paper"](payload := rng.bytes(16))
            else:
                hops = rng.integers(1, [3, 9]).tolist()
                bursts = air["tsunb"](payload := b"\0" + rng.bytes(19), "eu1", *hops)
            place = RATE, profile.centre_frequency, bursts, profile.symbol_rate
            start, ppm = time + rng.uniform(0, 0.7), rng.uniform(-19, 19)
            air["add_telegram"](samples, *place, start, amplitude, rng, ppm=ppm)
            sent.add(payload)
        receiver = Receiver(profile, RATE, settings=ReceiverSettings(find_crystal=True))
        heard.update(each.payload for each in receiver.push(samples) + receiver.finish())
    return len(sent & heard) / len(sent)


@pytest.mark.parametrize("name", ["paper", "tsunb-eu1"])
@pytest.mark.parametrize("place", ["awgn", "street", "cellar"])
def test_nine_in_ten_decode_within_a_db_of_the_answer(shared, tmp_path, rng, name, place):
    air, profile = runpy.run_path(shared / "tools/air.py"), get_profile(name)
    interferers = load_scenario(place).interferers
    channel = Channel(RATE, profile.symbol_rate, 10, [], rng, interferers=interferers)
    silence = np.zeros(round(RATE), np.complex64)
    band = np.concatenate([channel.push(silence) for _ in range(SECONDS)]) / 1e4
    band.astype(np.complex64).tofile(path := tmp_path / "band_250k.cf32")
    found = json.loads(tsma("survey", path, "--profile", name, "--json").stdout)
    assert found["floor"] == pytest.approx(-90, abs=0.3)
    shares = [
        decoded_share(air, profile, band, 10 ** ((found["esn0_needed"] + step - 90) / 20), rng)
        for step in (-1, 1)
    ]
    print(name, place, found["esn0_needed"], found["esn0_predicted"], shares)
    assert shares[0] < 0.9 < shares[1]


@pytest.mark.parametrize("name", OFF_AIR)
@pytest.mark.parametrize("command", ["train", "survey"])
def test_a_recording_off_the_air_is_too_short_and_says_so(shared, command, name):
    done = tsma(command, shared / "recordings/offair" / name, *OFF_AIR[name].split())
    assert "too few" in done.stderr and "Traceback" not in done.stderr
    assert done.returncode == (2 if name.startswith("zwave") else 0)
    assert len(set(re.findall(r"floor (?:is )?(\S+) dBFS", done.stdout + done.stderr))) == 1


def peak_memory(seconds, rng):
    """In kB, of a survey of noise from a pipe."""
    command = [*TSMA, "survey", "-", "--format", "cu8", "--rate", "250k", "--quiet"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    with process.stdin:
        for _ in range(round(seconds)):
            process.stdin.write(rng.normal(128, 6, 500_000).astype(np.uint8).tobytes())
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    return usage.ru_maxrss


def test_an_hour_takes_no_more_memory_than_two_minutes(rng, length):
    assert peak_memory(max(3600 * length, 600), rng) < 1.15 * peak_memory(120, rng)
