"""Debian's own driver modules, on stand-ins for librtlsdr and libhackrf that keep real time."""

import pytest
from gnuradio.tsma.installers import conda_prefix
from vendor_libraries import Run, check_series, library_path

pytest.importorskip("gnuradio.soapy")
pytestmark = [
    pytest.mark.process,
    pytest.mark.skipif(bool(conda_prefix()), reason="conda cannot load Debian's modules"),
]
BRIEFLY = "--duration 0.1 --device"


def test_a_series_from_a_hackrf_to_an_rtl_sdr(tmp_path):
    check_series(tmp_path, 3, "--duty-cycle 100")


def test_a_hackrf_at_its_poor_rate_is_warned_of_and_repeats_nothing(tmp_path):
    sent = Run(tmp_path, "tx --device driver=hackrf --payload 00 --rate 1M").wait()
    assert "at 1 MS/s. Leave --rate out" in sent.messages
    heard = Run(tmp_path, "rx air.cs8 --rate 1M --json").wait()
    assert heard.payloads == ["00"]


def test_an_rtl_sdr_has_room_for_its_crystal_and_little_delay(tmp_path):
    run = Run(tmp_path, f"rx {BRIEFLY} driver=rtlsdr").wait()
    rate, offset = run.settings["rate"], 869.5e6 - run.settings["frequency"]
    reach = 36e3 + 100e-6 * 869.5e6
    assert reach < offset < 0.45 * rate - reach
    assert run.settings["buffer"] / 250e3 < 0.07
    assert run.settings.items() >= {"gain": 30, "tuner_gain_mode": 1}.items()
    assert "Blog V4" not in run.messages


def test_a_blog_v4_needs_a_library_that_knows_it(tmp_path):
    old, listed, new = (
        Run(tmp_path, command, knows_blog_v4=knows, product="Blog V4")
        for command, knows in [
            (f"rx {BRIEFLY} driver=rtlsdr", False),
            ("devices driver=rtlsdr", False),
            (f"rx {BRIEFLY} driver=rtlsdr", True),
        ]
    )
    assert "Install librtlsdr" in old.wait().messages
    assert "Install librtlsdr" in listed.wait().messages
    assert listed.output.startswith("--device driver=rtlsdr,serial=00000001  #")
    assert "Blog V4" not in new.wait().messages


def test_a_hackrf_keeps_its_amplifier_off_unless_told(tmp_path):
    gains = {
        "": (24, 20, False),
        "--gain 80": (32, 48, False),
        "--gain lna=8,AMP=14": (8, 20, True),
    }
    runs = [Run(tmp_path, f"rx {BRIEFLY} driver=hackrf {flags}") for flags in gains]
    for run, (lna, vga, is_amplified) in zip(runs, gains.values(), strict=True):
        settings = run.wait().settings
        assert settings.items() >= {"lna": lna, "vga": vga, "bandwidth": 1.75e6}.items()
        assert ("amplifier_on" in settings) == ("amplifier is on" in run.messages) == is_amplified
    refused = Run(tmp_path, f"rx {BRIEFLY} driver=hackrf --gain LNA=20").wait(status=2)
    assert "LNA takes 0 to 40 in steps of 8" in refused.messages


OVERFLOW = """
import time
import numpy as np
from gnuradio import blocks, gr, soapy, tsma
from gnuradio.tsma import pdus

class Stall(gr.sync_block):
    def work(self, inputs, outputs):
        if self.nitems_read(0) > 100_000 and not vars(self).get("has_stalled"):
            self.has_stalled = True
            time.sleep(1)  # Far longer than the driver's buffers last.
        return len(inputs[0])

radio = soapy.source("driver=rtlsdr", "fc32", 1, "", "bufflen=32768,buffers=15", [""], [""])
radio.set_sample_rate(0, 1.024e6)
flowgraph, store = gr.top_block(), blocks.message_debug()
stall = Stall("stall", [np.complex64], None)
receiver = tsma.Receiver(sample_rate=1.024e6)
flowgraph.connect(radio, stall)
flowgraph.connect(radio, blocks.head(8, 1_024_000), receiver)
flowgraph.msg_connect(receiver, "status", store, "store")
flowgraph.start()
while not store.num_messages():
    time.sleep(0.01)
flowgraph.stop()
flowgraph.wait()
status = pdus.read_status(store.get_message(0))
print(status.overflows > 0, round(status.time, 3))
"""


def test_a_block_counts_the_overflow_of_an_rtl_sdr_and_does_not_believe_its_clock(tmp_path):
    from blocks import rig  # It needs GNU Radio.

    (tmp_path / "air").touch()
    stand_in = {"STAND_IN_AIR": f"{tmp_path}/air", "STAND_IN_LOG": f"{tmp_path}/log"}
    result = rig.python(OVERFLOW, LD_LIBRARY_PATH=library_path(), **stand_in)
    assert result.stdout == "True 1.0\n", result.stderr
