"""Packet Error Counter."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from statistics import fmean, median_low

import numpy as np

from ..errors import check_integer
from ..pdus import Message, entry, rate_pdu, read_payload
from ..pdus.reports import ErrorRates
from .base.block import Block

# Seconds of the stream by which a receiver may lag more than usual before a telegram counts as
# lost. A telegram that comes even later is credited when it comes.
_PATIENCE = 3.0
_TIME_TOLERANCE = 0.05  # Seconds by which the delay may seem to change between two telegrams.
_SAME_TIME = 0.005  # Seconds: less than a burst. Two reports of a telegram differ by less.
_RECENT = 16  # Telegrams.
_REMEMBERED = 10_000
HISTORY = 100  #: values of the running rate in each PDU


@dataclass
class _Sent:
    time: float
    payload: bytes
    is_received: bool = False


class ErrorCounter(Block):
    """Compares the PDUs at `telegrams` with the PDUs that a modulator reports at `sent`.

    `rate` puts out up to 100 recent values of the running packet error rate. `monitor` puts them
    out for TS Link Monitor.

    Telegrams are matched by their payload, whatever delay lies between the two ends. Among equal
    payloads, the delay of the last match decides.

    Args:
        window: The number of telegrams over which the running rate is taken.
        label: If not empty, the block prints its totals after this text when it stops. It also
            names the curve in a monitor.
    """

    def __init__(self, *, window: int = 20, label: str = "") -> None:
        super().__init__("Packet Error Counter", ["sent", "telegrams"], ["rate", "monitor"])
        self.set_window(window)
        self._label = label
        self._pending: deque[_Sent] = deque()
        self._judged: deque[_Sent] = deque(maxlen=_REMEMBERED)
        self._heard: deque[tuple[float, bytes]] = deque(maxlen=_RECENT)
        self._unmatched: deque[tuple[float, bytes]] = deque(maxlen=_RECENT)  # Counted as false.
        self._delay = 0.0  # The receiver's time minus the modulator's, in seconds.
        self._lags = deque([0.0], _RECENT)  # The modulator's lead at each match, in seconds.
        self._history = deque[float](maxlen=HISTORY)
        self._counts = {"sent": 0, "received": 0, "false": 0}

    @property
    def counts(self) -> dict[str, int]:
        """`false` counts the telegrams that were never sent, or that came twice."""
        return self._counts | super().counts

    def set_window(self, window: int) -> None:
        """Change how many telegrams the running rate covers."""
        self._window = check_integer("window", window, 1, _REMEMBERED)

    def error_rate(self) -> float:
        """The running packet error rate."""
        return self._history[-1] if self._history else 0.0

    def summary(self) -> str:
        """The totals in words, without the telegrams that may still be on their way."""
        (sent, received), false = self._totals(), self._counts["false"]
        return (
            f"{received} of {sent} telegrams, {false} false, "
            f"packet error rate {(sent - received) / max(sent, 1):.3f}"
        )

    def on_sent(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        now = entry(metadata, "time", float)
        self._pending.append(_Sent(now, payload))
        self._counts["sent"] += 1
        # A receiver that is flushed can decode a telegram before its last burst has begun.
        for time, heard in self._unmatched:
            if heard == payload and (self._is_on_time(now, time) or not self._counts["received"]):
                self._unmatched.remove((time, heard))
                self._counts["false"] -= 1
                self._credit(self._pending[-1], time)
                break
        while self._pending[0].time < now - _PATIENCE - max(median_low(self._lags), 0):
            self._judge_oldest()

    def on_telegrams(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        time = entry(metadata, "time", float)
        self.drain("sent")
        is_repeat = any(
            payload == earlier and abs(time - then) < _SAME_TIME for then, earlier in self._heard
        )
        self._heard.append((time, payload))
        if not is_repeat and (sent := self._match(time, payload)):
            self._credit(sent, time)
        else:
            self._counts["false"] += 1
            if not is_repeat:
                self._unmatched.append((time, payload))

    def finish(self) -> None:
        while self._pending:
            self._judge_oldest()
        self._heard.clear()  # Another run starts at time 0 again.

    def close(self) -> None:
        if self._label:
            print(f"{self._label}: {self.summary()}\n", end="", flush=True)  # In one write.

    def _totals(self) -> tuple[int, int]:
        """How many telegrams were sent and received, of those that have been judged."""
        sent, received, _ = self._counts.values()
        on_their_way = [each.is_received for each in self._pending.copy()]
        return sent - len(on_their_way), received - sum(on_their_way)

    def _match(self, time: float, payload: bytes) -> _Sent | None:
        def nearest(choices: Iterable[_Sent]) -> _Sent | None:
            missing = (each for each in choices if each.payload == payload and not each.is_received)
            return min(missing, key=lambda sent: abs(sent.time + self._delay - time), default=None)

        known = (*self._judged, *self._pending)
        best = nearest(known)
        if best is None or self._is_on_time(best.time, time):
            return best
        # The delay has changed. A recurring payload must not be credited to an old loss.
        is_recurring = any(each.payload == payload and each.is_received for each in known)
        return nearest(self._pending) if is_recurring else best

    def _is_on_time(self, sent: float, heard: float) -> bool:
        return abs(sent + self._delay - heard) < _TIME_TOLERANCE

    def _credit(self, sent: _Sent, time: float) -> None:
        sent.is_received, self._delay = True, time - sent.time
        self._counts["received"] += 1
        if self._pending:
            self._lags.append(self._pending[-1].time - sent.time)

    def _judge_oldest(self) -> None:
        self._judged.append(self._pending.popleft())
        recent = islice(reversed(self._judged), self._window)
        self._history.append(fmean(not each.is_received for each in recent))
        self.publish("rate", rate_pdu(self._history, self._counts))
        rates = np.array(self._history, np.float32)
        self.show(ErrorRates(self._label or self.alias(), rates, *self._totals()))
