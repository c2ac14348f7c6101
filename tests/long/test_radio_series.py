"""The manual's test across the room, in real time, on Debian's own driver modules."""

import pytest
from vendor_libraries import check_series

pytest.importorskip("gnuradio.soapy")


def test_a_series_of_20_with_default_flags(tmp_path, length):
    check_series(tmp_path, max(round(20 * length), 2))
