"""A station without a command around it, and clocks that spare a test real waits."""

import sys
import time

from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.station.output import Output
from gnuradio.tsma.station.setup import Setup
from gnuradio.tsma.station.station import Station
from iq_files import CHANNEL


def station_at(rate, clock=time.monotonic, **settings):
    setup = Setup(get_profile(), ReceiverSettings(**settings), "recording", rate, CHANNEL)
    station = Station(setup, clock)
    station.change(setup)
    return station


class Collector(Output):
    def __init__(self, station):
        super().__init__(station)
        self.chunks, self.telegrams, self.last_status = [], [], None

    def on_chunk(self, chunk):
        self.chunks.append(chunk)

    def on_telegram(self, telegram):
        self.telegrams.append(telegram)

    def on_end(self, status):
        self.last_status = status


def fast_clock(speed, once=lambda: True):
    """Stands still until `once()` holds, and then runs `speed` times too fast."""
    began = []

    def clock():
        if not began and once():
            began.append(time.monotonic())
        return speed * (time.monotonic() - began[0]) if began else 0.0

    return clock


def has_printed():
    """Whether a command that runs under `capsys` has printed a line."""
    return bool(sys.stdout.buffer.tell())
