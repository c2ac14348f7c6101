"""Counts and reports what a broker refuses, and foresees what would end the connection."""

import logging
import math
import time
from typing import NamedTuple

from .broker import Broker
from .outbox import Message

FIRST_ERROR_CODE = 0x80  #: of MQTT 5's reason codes
TOO_LARGE = 0x95

#: By reason code: the cause, and the remedy.
_CAUSES = {
    0x87: "not authorized. Let our login write there, in the broker's ACL",
    0x90: "topic name invalid. Choose another prefix",
    TOO_LARGE: "too large. Raise the broker's message_size_limit or max_packet_size",
    0x97: "quota exceeded. Raise the broker's limits",
}
_ENDS_CONNECTION = "it ends the connection each time. Check its max_packet_size and its ACL"
# Losses of the connection over one message, of which fewer may be chance: if it is the largest so
# far, and if the broker has taken its like before, so that a bad link is the likelier cause.
_MAX_LOSSES, _MAX_LOSSES_OF_PROVEN = 3, 20
_SIZE_SPREAD = 1.1  # The messages of one sensor differ by a few digits.
_BANNED_FOR = 600.0  # Seconds, after which the broker may have been mended.
_PACKET_OVERHEAD = 9  # Bytes of a PUBLISH besides its topic and its text, up to 2 MB.

_log = logging.getLogger(__name__)


class _Ban(NamedTuple):
    size: int  #: bytes, from which on messages are not sent
    until: float
    cause: str


class Refusals:
    """Some brokers refuse a message only by ending the connection, and others end it afterwards.

    So a message is a probe, and is sent alone, if it is the largest of its kind so far or was on
    its way when a connection ended. One that is found to be fatal is given up, and is banned for a
    while together with its like.
    """

    def __init__(self, broker: Broker) -> None:
        self.count = 0
        self.last_words = ""  #: on the last refusal
        self.max_packet = math.inf  #: bytes, as an MQTT 5 broker states them
        self._broker = broker
        self._reported: set[str] = set()
        self._passed: dict[str, int] = {}  # By kind: the most bytes that this connection took.
        self._proven: dict[str, int] = {}  # The same, of all connections.
        self._last_refusal: tuple[Message, int] | None = None  # If no answer has followed it.
        self._losses: dict[str, int] = {}  # By topic: of connections on which it was alone.
        self._bans: dict[str, _Ban] = {}  # By kind or by topic.

    def is_probe(self, message: Message) -> bool:
        """Whether the message must be the only one on its way."""
        return message.topic in self._losses or self._is_largest(message)

    def forestall(self, message: Message) -> bool:
        """Whether the message would end the connection. If so, it counts as refused."""
        if _size(message) > self.max_packet:
            self._add(message, _CAUSES[TOO_LARGE])
            return True
        for ban in map(self._bans.get, (self._kind(message), message.topic)):
            if ban and _size(message) >= ban.size and time.monotonic() < ban.until:
                self._add(message, ban.cause)
                return True
        return False

    def note_answer(self, message: Message, code: int) -> None:
        """Take the broker's acknowledgement, with its reason code."""
        self._losses.pop(message.topic, None)
        self._last_refusal = (message, code) if code >= FIRST_ERROR_CODE else None
        if self._last_refusal:
            self._add(message, _cause(code))
        elif self._is_largest(message):
            kind = self._kind(message)
            self._passed[kind] = _size(message)
            self._proven[kind] = max(_size(message), self._proven.get(kind, 0))

    def note_loss(self, unanswered: list[Message]) -> bool:
        """The connection has ended with these on their way. Returns whether a refusal ended it."""
        refusal, self._last_refusal = self._last_refusal, None
        if refusal:
            message, code = refusal
            if not message.is_queued:  # It would be sent again on each connection.
                self._ban(message, _cause(code), _size(message) if code == TOO_LARGE else 0)
        elif self._passed:
            for each in unanswered:
                self._losses[each.topic] = self._losses.get(each.topic, 0) + (len(unanswered) == 1)
                is_proven = _size(each) <= self._proven.get(self._kind(each), 0) * _SIZE_SPREAD
                if self._losses[each.topic] >= (
                    _MAX_LOSSES_OF_PROVEN if is_proven else _MAX_LOSSES
                ):
                    del self._losses[each.topic]
                    self._ban(each, _ENDS_CONNECTION, _size(each))
        self._passed.clear()
        return bool(refusal)

    def _ban(self, message: Message, cause: str, size: int) -> None:
        """Ban its whole kind from that size on, unless such messages have passed."""
        kind = self._kind(message)
        key = kind if size > self._passed.get(kind, -1) else message.topic
        self._bans[key] = _Ban(size, time.monotonic() + _BANNED_FOR, cause)

    def _is_largest(self, message: Message) -> bool:
        return _size(message) > self._passed.get(self._kind(message), 0)

    def _add(self, message: Message, cause: str) -> None:
        self.count += 1
        self.last_words = f"under {self._kind(message)}: {cause}."
        if self.last_words not in self._reported:
            self._reported.add(self.last_words)
            _log.warning("the broker %s refuses a message %s", self._broker, self.last_words)

    def _kind(self, message: Message) -> str:
        """The start of its topic, as in tsma/events or homeassistant."""
        rest = message.topic.removeprefix(f"{self._broker.prefix}/")
        return message.topic.removesuffix(rest) + rest.partition("/")[0]


def _cause(code: int) -> str:
    return _CAUSES.get(code, f"reason code {code}. See the broker's log")


def _size(message: Message) -> int:
    return len(message.topic.encode()) + len(message.text) + _PACKET_OVERHEAD  # JSON is ASCII.
