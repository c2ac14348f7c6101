"""Which tags are overflows, and which clocks are believed."""

from fractions import Fraction

import pytest
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.station.stream.settings import StreamSettings
from gnuradio.tsma.station.stream.tags import TagReader, Tags

RATE, TUNING = 1000, 869e6
SETTINGS = StreamSettings(RATE, 50e3, "paper", "1/3", ReceiverSettings())


@pytest.mark.parametrize(
    ("readings", "lost", "overflows"),
    [
        pytest.param([None, None, None], [0, 0], 2, id="no clock"),
        pytest.param([0, 10.5, 21], [500, 500], 2, id="true"),
        pytest.param([7, 67, 78], [50_000, 1000], 2, id="true, with a long gap"),
        pytest.param([0, 10.5, 31], [500, 10_500], 2, id="proven, then as long as the samples"),
        pytest.param([0, 30, 90], [0, 0], 2, id="twice too fast"),
        pytest.param([7, 28, 88], [0, 0], 2, id="twice too fast, and joined late"),
        pytest.param([0, 0, 0], [0, 0], 2, id="stuck"),
        pytest.param([7, 1.8e9, 1.8e9 + 11], [0, 1000], 2, id="set to the time of day"),
        pytest.param([0, 10, 20.001], [0, 0], 0, id="a file's segments"),
    ],
)
def test_clocks(readings, lost, overflows):
    """Ten seconds of samples lie between the readings."""
    reader, found = TagReader(from_tags=False), []
    for reading in readings:
        time = None if reading is None else Fraction(reading)
        found.append(reader.read(Tags(RATE, TUNING, time), SETTINGS)[1])
        reader.advance(10)
    assert (found[1:], reader.overflows) == (lost, overflows)


@pytest.mark.parametrize(("seconds", "offset"), [(0.5, 80e3), (10, 110e3)])
def test_a_slider_that_sets_both_radio_and_block_moves_the_channel_once(seconds, offset):
    reader, moved = TagReader(from_tags=False), SETTINGS.with_values(channel_offset=80e3)
    reader.read(Tags(RATE, TUNING), SETTINGS)
    reader.advance(1)
    reader.note_change(SETTINGS, moved)
    reader.advance(seconds)
    assert reader.read(Tags(RATE, TUNING - 30e3), moved)[0].channel_offset == offset
