"""The manual's recipes for one stick, with Debian's rtl_433 and rtl_sdr on the stand-in library."""

import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from iq_files import CHANNEL, encode, scene
from mosquitto import PATIENCE, wait_until
from rtl_tcp import Rtl433Relay, needs_debians
from vendor_libraries import LAUNCHER, Run, stand_in_environment

pytestmark = needs_debians("rtl_433", "rtl_sdr")

AIR = {"rate": 2.4e6, "centre": 869.2e6, "level": 0.7}
METER, METER_ID, SECONDS = 868.95e6, "12345678", 12
TUNING = "-f 868.95M -s 1600k"
OUR_FLAGS = "--rate 1.6M --freq 868.95M --json"


def meter_block(data):
    """With the CRC of wireless M-Bus."""
    remainder = int.from_bytes(data) << 16
    while (excess := remainder.bit_length() - 17) >= 0:
        remainder ^= 0x13D65 << excess
    return data + (remainder ^ 0xFFFF).to_bytes(2)


@pytest.fixture(autouse=True)
def air(tmp_path):
    """Every 2 s, one of our telegrams and a water meter's in mode C."""
    rate, centre, times = AIR["rate"], AIR["centre"], range(1, SECONDS - 2, 2)
    ours = scene(rate, [(each, b"heard") for each in times], CHANNEL - centre, 60, SECONDS)
    samples = 0.03 * ours / abs(ours).max()
    header = meter_block(bytes.fromhex("1944 2d2c 78563412 0107"))
    reading = meter_block(bytes.fromhex("7a01000000 041339300000 2f2f2f2f2f"))
    frame = bytes.fromhex("555555555555 543d54cd") + header + reading + b"\x55\x55"
    bits = np.unpackbits(np.frombuffer(frame, np.uint8)).repeat(round(rate / 100e3))
    burst = 0.9 * np.exp(2j * np.pi * np.cumsum(METER - centre + 90e3 * (bits - 0.5)) / rate)
    for each in times:
        samples[round(each * rate) :][: len(burst)] += burst
    (tmp_path / "air.cs8").write_bytes(encode(samples, "i1"))


def test_rtl_433_decodes_and_passes_the_samples_on(tmp_path):
    flags = *TUNING.split(), "-g", 30, "-F", f"json:{tmp_path}/meters"
    with closing(relay := Rtl433Relay(tmp_path, *flags, **AIR)):
        heard = Run(tmp_path, f"rx --device {relay.device} {OUR_FLAGS} --duration {SECONDS}").wait()
        wait_until(lambda: (tmp_path / "meters").read_text().count(f'"id" : {METER_ID}') == 5)
    assert heard.payloads.count(b"heard".hex()) >= 3  # The air does not wait for us to start.
    assert all(abs(each["frequency_offset"]) < 30 for each in heard.objects)
    assert "the server's own gain" in heard.messages and "overflows 0" in heard.messages


def test_tee_gives_the_samples_to_both(tmp_path):
    command = (
        f"rtl_sdr {TUNING} -g 30 -n {SECONDS * 1_600_000} - "
        f"| tee >(rtl_433 -c /dev/null {TUNING} -r cu8:- -F json > meters) "
        f"| {sys.executable} {LAUNCHER} rx - --format cu8 {OUR_FLAGS}"
    )
    environment = stand_in_environment(tmp_path, tmp_path / "log", **AIR)
    printed = subprocess.check_output(
        ["bash", "-c", command], cwd=tmp_path, env=environment, timeout=2 * PATIENCE
    )
    assert [json.loads(line)["payload"] for line in printed.splitlines()] == [b"heard".hex()] * 5
    wait_until(lambda: (tmp_path / "meters").read_text().count(f'"id" : {METER_ID}') == 5)
