"""Packet Error Counter."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..errors import check_integer
from .base.block import Block
from .base.messages import read_payload
from .base.pdus import Message, entry, make_pdu

# Seconds of the stream by which a receiver may lag behind the modulator before a telegram counts
# as lost. One that comes later still is credited then.
_PATIENCE = 3.0
# Two telegrams with one payload are told apart by their times, which a clock error stretches.
_TIME_TOLERANCE = 0.05
_CLOCK_TOLERANCE = 1e-3
_REMEMBERED = 10_000
_HISTORY = 100


@dataclass
class _Sent:
    time: float
    payload: bytes
    is_received: bool = False


class ErrorCounter(Block):
    """Compares the PDUs at `telegrams` with those that a modulator reports at `sent`.

    `rate` puts out up to 100 recent values of the running packet error rate, which is taken over
    `window` telegrams. With a `label`, the block prints its totals when it stops.
    """

    def __init__(self, *, window: int = 20, label: str = "") -> None:
        super().__init__("Packet Error Counter", inputs=["sent", "telegrams"], outputs=["rate"])
        self._window = check_integer("window", window, 1, _REMEMBERED)
        self._label = label
        self._open: deque[_Sent] = deque()
        self._due: deque[_Sent] = deque(maxlen=_REMEMBERED)
        self._history = deque[float](maxlen=_HISTORY)
        self._counts = {"sent": 0, "received": 0, "false": 0}

    @property
    def counts(self) -> dict[str, int]:
        """`false` counts the telegrams that were never sent, or that came twice."""
        return self._counts | super().counts

    def error_rate(self) -> float:
        """The running packet error rate."""
        return self._history[-1] if self._history else 0.0

    def summary(self) -> str:
        """The totals in words, without the telegrams that may still be on their way."""
        sent, received, false = self._counts.values()
        on_their_way = [each.is_received for each in self._open.copy()]
        sent, received = sent - len(on_their_way), received - sum(on_their_way)
        return (
            f"{received} of {sent} telegrams, {false} false, "
            f"packet error rate {(sent - received) / max(sent, 1):.3f}"
        )

    def on_sent(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        now = entry(metadata, "time", float)
        self._open.append(_Sent(now, payload))
        self._counts["sent"] += 1
        while self._open[0].time < now - _PATIENCE:
            self._judge_oldest()

    def on_telegrams(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        time = entry(metadata, "time", float)
        self.drain("sent")
        alike = [
            sent
            for sent in (*self._due, *self._open)
            if sent.payload == payload
            and not sent.is_received
            and abs(sent.time - time) < _TIME_TOLERANCE + _CLOCK_TOLERANCE * time
        ]
        if alike:
            min(alike, key=lambda sent: abs(sent.time - time)).is_received = True
        self._counts["received" if alike else "false"] += 1

    def finish(self) -> None:
        while self._open:
            self._judge_oldest()

    def close(self) -> None:
        if self._label:
            print(f"{self._label}: {self.summary()}\n", end="", flush=True)  # In one write.

    def _judge_oldest(self) -> None:
        self._due.append(self._open.popleft())
        recent = range(-min(self._window, len(self._due)), 0)
        self._history.append(sum(not self._due[each].is_received for each in recent) / len(recent))
        self.publish("rate", make_pdu(self._counts, np.array(self._history, np.float32)))
