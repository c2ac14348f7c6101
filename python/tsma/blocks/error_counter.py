"""Packet Error Counter."""

from collections import deque
from dataclasses import dataclass
from statistics import median_low

from ..errors import check_integer
from ..pdus import rate_pdu, read_payload
from ..pdus.format import Message, entry
from .base.block import Block

# Seconds of the stream by which a receiver may lag more than usual before a telegram counts as
# lost. One that comes later still is credited then.
_PATIENCE = 3.0
_SAME_TIME = 0.005  # Seconds: less than a burst. Two reports of one telegram agree within it.
_RECENT = 16  # Telegrams.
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

    Telegrams are matched by their payload, whatever delay lies between the two ends. Among equal
    payloads, the delay of the last match decides.
    """

    def __init__(self, *, window: int = 20, label: str = "") -> None:
        super().__init__("Packet Error Counter", inputs=["sent", "telegrams"], outputs=["rate"])
        self.set_window(window)
        self._label = label
        self._open: deque[_Sent] = deque()
        self._due: deque[_Sent] = deque(maxlen=_REMEMBERED)
        self._heard: deque[tuple[float, bytes]] = deque(maxlen=_RECENT)
        self._delay = 0.0  # Of the receiver's times against the modulator's.
        self._lags = deque([0.0], _RECENT)  # How far the modulator had gone on, at each match.
        self._history = deque[float](maxlen=_HISTORY)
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
        while self._open[0].time < now - _PATIENCE - max(median_low(self._lags), 0):
            self._judge_oldest()

    def on_telegrams(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        time = entry(metadata, "time", float)
        self.drain("sent")
        is_repeat = any(
            payload == earlier and abs(time - then) < _SAME_TIME for then, earlier in self._heard
        )
        self._heard.append((time, payload))
        alike = [x for x in (*self._due, *self._open) if x.payload == payload and not x.is_received]
        if is_repeat or not alike:
            self._counts["false"] += 1
            return
        sent = min(alike, key=lambda sent: abs(sent.time + self._delay - time))
        sent.is_received, self._delay = True, time - sent.time
        self._counts["received"] += 1
        if self._open:
            self._lags.append(self._open[-1].time - sent.time)

    def finish(self) -> None:
        while self._open:
            self._judge_oldest()
        self._heard.clear()  # Another run starts at time 0 again.

    def close(self) -> None:
        if self._label:
            print(f"{self._label}: {self.summary()}\n", end="", flush=True)  # In one write.

    def _judge_oldest(self) -> None:
        self._due.append(self._open.popleft())
        recent = range(-min(self._window, len(self._due)), 0)
        self._history.append(sum(not self._due[each].is_received for each in recent) / len(recent))
        self.publish("rate", rate_pdu(self._history, self._counts))
