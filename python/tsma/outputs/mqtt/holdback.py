"""Holds back what Home Assistant would miss while it is away."""

import math
import time
from collections import deque

from .outbox import MAX_WAITING, Message, Outbox

# Seconds for which Home Assistant counts as away, unless it announces itself before. It tries a
# broker every 10 s, and may take minutes to start on a small computer.
_RECONNECTS, _RESTARTS = 30.0, 180.0


class Holdback:
    """Events wait, and so does a state that would replace one with an alarm.

    It judges each message as that is sent, since a broker's loss may be noticed only long after
    the message was queued. Its owner locks it with the `outbox`.
    """

    def __init__(self, outbox: Outbox) -> None:
        self.is_given_up = False  #: set it at the end of a run, so that nothing is left behind
        self._outbox = outbox
        self._back_at = -math.inf
        self._events: deque[Message] = deque(maxlen=MAX_WAITING)
        self._unseen_states: dict[str, Message] = {}  # By topic: the last that went out.
        self._has_held_state = False

    @property
    def is_home_away(self) -> bool:
        """Whether Home Assistant would probably miss a message that is not retained."""
        return time.monotonic() < self._back_at and not self.is_given_up

    def note_loss(self) -> None:
        """The broker is gone, for Home Assistant too."""
        self._back_at = math.inf

    def note_connection(self) -> None:
        """We have reached the broker."""
        if self._back_at == math.inf:
            self._back_at = time.monotonic() + _RECONNECTS

    def note_announcement(self, text: bytes) -> None:
        """Take what Home Assistant says of itself."""
        if text == b"online":
            self._back_at = -math.inf
            self._outbox.repeat_retained()
        elif text == b"offline":
            self._back_at = time.monotonic() + _RESTARTS

    def take(self, only_notices: bool) -> Message | None:
        """As `Outbox.take`. A state that must wait is replaced by the one with the alarm."""
        if not self.is_home_away:
            self._release()
            return self._outbox.take(only_notices)
        while (message := self._outbox.take(only_notices)) and message.is_event:
            self._events.append(message)
        if not (message and message.text):
            return message
        unseen = self._unseen_states.get(message.topic)
        if unseen and set(unseen.alarms) - set(message.alarms):
            self._has_held_state = True
            return message._replace(text=unseen.text, alarms=unseen.alarms)
        if message.alarms:
            self._unseen_states[message.topic] = message
        return message

    def _release(self) -> None:
        self._outbox.enqueue(list(self._events), is_telegram=False)
        if self._has_held_state:
            self._outbox.repeat_retained()
        self._events.clear()
        self._unseen_states.clear()
        self._has_held_state = False
