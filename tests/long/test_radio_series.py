"""The manual's test across the room, in real time, on Debian's own driver modules."""

import pytest
from vendor_libraries import Run, check_series

pytest.importorskip("gnuradio.soapy")


def test_a_series_of_20_with_default_flags(tmp_path, length):
    check_series(tmp_path, max(round(20 * length), 2))


def test_a_hackrf_receives_too(tmp_path):
    Run(tmp_path, "tx --device driver=hackrf --payload 4869").wait()
    heard = Run(tmp_path, "rx --device driver=hackrf --json --duration 4", ppm=-15).wait()
    assert heard.payloads == ["4869"] and "crystal -15 ppm" in heard.messages
