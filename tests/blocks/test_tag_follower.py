"""Which tags are overflows, and which clocks are believed."""

from fractions import Fraction

import pytest
from gnuradio.tsma.blocks.base.receiving_block import block_setup
from gnuradio.tsma.blocks.base.tags import TagFollower
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.radios.tags import Tags

RATE, TUNING = 1000, 869e6
SETTINGS = block_setup(RATE, "paper", "1/3", 50e3, ReceiverSettings())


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
    reader, found = TagFollower(from_tags=False), []
    for reading in readings:
        time = None if reading is None else Fraction(reading)
        found.append(reader.follow(Tags(RATE, TUNING, time), SETTINGS)[1])
        reader.now += 10
    assert (found[1:], reader.overflows) == (lost, overflows)


def offset_after(*events, from_tags=False):
    """Each event is seconds that pass, the tags' frequency, or what the user sets."""
    reader, settings = TagFollower(from_tags), SETTINGS.with_parameters(sample_rate=500e3)
    for event in (TUNING, 1, *events):
        if isinstance(event, dict):
            settings = reader.note_change(settings, settings.with_parameters(**event))
        elif event < 1e6:
            reader.now += event
        else:
            settings, _ = reader.follow(Tags(500e3, event), settings)
    return settings.channel_offset


def sets(offset):
    return {"channel_offset": offset}


@pytest.mark.parametrize(
    ("events", "offset"),
    [
        pytest.param([sets(80e3), 0.5, TUNING - 30e3], 80e3, id="one slider sets both"),
        pytest.param([TUNING - 30e3, sets(80e3), 9, TUNING - 30e3], 80e3, id="the tag is first"),
        pytest.param([sets(80e3), 900, TUNING - 30e3], 80e3, id="the tag comes with an overflow"),
        pytest.param([sets(60e3), sets(80e3), TUNING - 10e3, TUNING - 30e3], 80e3, id="dragged"),
        pytest.param([sets(52e3), 10, TUNING - 30e3], 82e3, id="a correction, then a retune"),
        pytest.param([sets(80e3), TUNING - 30e3, 10, TUNING], 50e3, id="then the tag alone"),
        pytest.param([TUNING + 1e6, TUNING + 1.01e6], 50e3, id="to another channel"),
        pytest.param([TUNING + 1e6, TUNING + 10e3], 40e3, id="and back"),
    ],
)
def test_retunes_and_sliders(events, offset):
    assert offset_after(*events) == offset


def test_tags_that_are_believed_place_each_profile():
    assert offset_after(from_tags=True) == 869.5e6 - TUNING
    changes = {"profile": "tsunb-eu0"}, 10, TUNING - 1e6
    assert offset_after(*changes[:1], from_tags=True) == 868.18e6 - TUNING
    assert offset_after(*changes, from_tags=True) == 868.18e6 - TUNING + 1e6


@pytest.mark.parametrize(("own", "rate"), [(RATE, 2 * RATE), (2 * RATE, 2 * RATE)])
def test_a_new_rate_counts_once_behind_a_decimator(own, rate):
    reader = TagFollower(from_tags=False)
    reader.follow(Tags(8 * RATE), SETTINGS)
    settings = reader.note_change(SETTINGS, SETTINGS.with_parameters(sample_rate=own))
    reader.now += 100
    assert reader.follow(Tags(16 * RATE), settings)[0].sample_rate == rate
