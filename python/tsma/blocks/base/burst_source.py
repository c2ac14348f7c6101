"""The base of the blocks that turn telegrams into IQ, which decides when each is sent."""

import heapq
import itertools
import logging
import math
from dataclasses import asdict

import pmt

from ... import modem
from ...errors import InputError, check_range
from ...modem.modulator import check_sending_rate
from ...pdus import Metadata, entry, payload_pdu
from ...profiles import Profile, SubPackets
from ...simulation import Sender
from .block import WORK_DONE, Block, Buffers
from .parameters import seeded_generator
from .stream_end import StreamEnd

DEFAULT_GAP = 0.1  # s
#: Telegrams that may wait for their time in a continuous stream.
MAX_BACKLOG = 1000

_GAP_RANGE = (-60.0, 3600.0)
_MAX_AMPLITUDE = 1e6
_MAX_TIME = 1e9
# A radio must not run dry while this block waits for the interpreter lock.
_BUFFER_SECONDS = 0.05
_MIN_BUFFER, _MAX_BUFFER = 1 << 13, 1 << 20  # Samples.
# A continuous stream warns once so many telegrams are waiting, and again as that doubles.
_FIRST_WARNING = 4
_BURST_TAG = pmt.intern("burst")

_log = logging.getLogger(__name__)


class BurstSource(Block):
    """Sends telegrams at the `time` of their metadata, or else `gap` seconds after the one before.

    A `continuous` stream has zeros while there is nothing to send, and never ends. Any other
    waits for its telegrams, so that it does not depend on when they come, and ends with them.
    """

    _LABEL: str
    _INPUT: str  # The port at which the telegrams come.

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        amplitude: float,
        gap: float,
        continuous: bool,
        seed: int | None,
        drift: float,
        scatter: float,
    ) -> None:
        super().__init__(self._LABEL, inputs=[self._INPUT], outputs=["sent"], stream_out=True)
        self._end = StreamEnd(self)
        self._profile = profile
        self._impairments = modem.Impairments(**asdict(Sender(drift, scatter)))
        self._rng = seeded_generator(seed)
        self.set_sample_rate(sample_rate)
        self.set_amplitude(amplitude)
        self.set_gap(gap)
        self._continuous = continuous
        self._on_air: list[tuple[float, int, float, bytes]] = []  # End, order, start and payload.
        self._order = itertools.count()
        self.reset()
        self._ramp = self._modulator.earliest_time  # Seconds before a burst's start.
        wanted = 1 << math.ceil(math.log2(_BUFFER_SECONDS * sample_rate))
        self.set_min_output_buffer(0, min(max(wanted, _MIN_BUFFER), _MAX_BUFFER))

    @property
    def counts(self) -> dict[str, int]:
        """`sent` counts the telegrams whose last burst has begun."""
        return {"sent": self._sent, **super().counts}

    def set_sample_rate(self, sample_rate: float) -> None:
        """Change the rate. Telegrams keep their times."""
        self._sample_rate = check_sending_rate(self._profile, sample_rate)

    def set_amplitude(self, amplitude: float) -> None:
        """Change the amplitude from the next burst on, unless its telegram gives its own."""
        self._amplitude = check_range("amplitude", amplitude, 0, _MAX_AMPLITUDE)

    def set_gap(self, gap: float) -> None:
        """Change the gap before the telegrams that come from now on, in seconds."""
        self._gap = check_range("gap", gap, *_GAP_RANGE, "s")

    def reset(self) -> None:
        self._modulator = modem.Modulator(self._profile, self._sample_rate, self._rng)
        self._warning_at = 0
        self._latest_start = 0.0
        self._sent = 0

    def send(self, sub_packets: SubPackets, payload: bytes, metadata: Metadata) -> None:
        """Schedule a telegram. Raises InputError if it cannot be sent as its metadata asks."""
        if self._continuous and len(self._on_air) >= MAX_BACKLOG:
            raise InputError(f"{MAX_BACKLOG} telegrams are waiting. Send fewer, or lower the gap.")
        amplitude = None
        if "amplitude" in metadata:
            amplitude = entry(metadata, "amplitude", float)
            check_range("amplitude", amplitude, 0, _MAX_AMPLITUDE)
        start = self._start_time(metadata)
        self._modulator.add(sub_packets, start, amplitude, self._impairments)
        self._latest_start = max(self._latest_start, start)
        last_burst = start + sub_packets.starts.max() / self._profile.symbol_rate
        heapq.heappush(self._on_air, (last_burst, next(self._order), start, payload))
        if "time" not in metadata:
            self._watch_backlog(start)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        modulator, count = self._modulator, len(outputs[0])
        modulator.amplitude = self._amplitude
        if modulator.sample_rate != self._sample_rate:
            modulator.change_rate(self._sample_rate)
        if not self._continuous:
            count = min(count, self._settled() - modulator.position)
        if count <= 0 and self._inputs_ended:
            self.let_subscribers_read()
            self._needs_reset = True
            return WORK_DONE
        if count <= 0:
            return 0
        to_stream = self.nitems_written(0) - modulator.position
        outputs[0][:count] = modulator.read(count)
        for first, number in modulator.begun:
            self.add_item_tag(0, first + to_stream, _BURST_TAG, pmt.from_long(number))
        while self._on_air and self._on_air[0][0] < modulator.position / modulator.sample_rate:
            _, _, start, payload = heapq.heappop(self._on_air)
            self._sent += 1
            self.publish("sent", payload_pdu(payload, {"time": start}))
        return count

    def is_sending(self) -> bool:
        return not self._has_failed

    def stop(self) -> bool:
        super().stop()
        # GNU Radio notes the buffer's size as its maximum, and then ignores the minimum next time.
        if self.max_output_buffer(0) == self.min_output_buffer(0):
            self.set_max_output_buffer(0, -1)
        # A block downstream can end the stream too, and this block learns of that only here.
        if self._end.take():
            self.repeat_done()
        return True

    def _watch_backlog(self, start: float) -> None:
        now = self._modulator.earliest_time
        if start <= now:
            self._warning_at = 0
        # A simulation hands over all its telegrams at once.
        least = max(_FIRST_WARNING if self._continuous else MAX_BACKLOG, self._warning_at)
        if len(self._on_air) < least:
            return
        waiting = sum(time > now for _, _, time, _ in self._on_air)
        if waiting >= least:
            self._warning_at = 2 * waiting
            _log.warning(
                "%s gets telegrams faster than it can send them: %d are waiting, the last for "
                "%.0f s. Send one every %.1f s at most, or lower the gap.",
                *(self.name(), waiting, start - now, max(self._profile.duration + self._gap, 0)),
            )

    def _start_time(self, metadata: Metadata) -> float:
        modulator = self._modulator
        # A finite stream must not go by its position, which depends on the scheduler.
        earliest = modulator.earliest_time if self._continuous else self._latest_start
        if "time" not in metadata:
            after_gap = modulator.end / modulator.sample_rate + self._gap
            return max(after_gap, earliest, self._latest_start, self._ramp)
        time = check_range("time", entry(metadata, "time", float), 0, _MAX_TIME, "s")
        if time < earliest:
            raise InputError(
                f"its time, {time:.4f} s, has passed: the stream is at {earliest:.4f} s. "
                "Send telegrams in order and ahead of their time, or leave 'time' out."
            )
        return time

    def _settled(self) -> int:
        """How many samples of a finite stream no later telegram can change."""
        modulator = self._modulator
        if not self._inputs_ended:
            return math.floor((self._latest_start - self._ramp) * modulator.sample_rate)
        if not modulator.end:  # Nothing was sent.
            return 0
        return modulator.end + round(max(self._gap, 0) * modulator.sample_rate)
