"""Keeps each sensor's retained state, its events and its discovery in step with the table."""

import json
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...profiles import SensorKey
from ...sensors import SensorTable
from ...station import Telegram
from .home_assistant import Discovery
from .outbox import MAX_WAITING, Message

if TYPE_CHECKING:
    from .publisher import Publisher


class SensorTopics:
    """While Home Assistant is away, it holds back what that would otherwise miss.

    Those are the events, and a state that would replace one with an alarm.
    """

    def __init__(self, table: SensorTable, publisher: "Publisher", home_assistant: bool) -> None:
        self._table, self._publisher, self._home_assistant = table, publisher, home_assistant
        self._changed = table.watch()
        self._changed.update(table.listed, table.removed)
        self._keys: Sequence[SensorKey] | None = None
        self._discovery = Discovery((), publisher.broker.prefix)
        self._held_events: deque[Message] = deque(maxlen=MAX_WAITING)
        self._held_states: set[bytes] = set()
        self._unseen_alarms: dict[bytes, set[str]] = {}  # By EUI, as the topics of their events.

    def messages_for(self, telegram: Telegram) -> list[Message]:
        """The state and the events that follow from a telegram with a new counter."""
        eui, is_away = bytes.fromhex(telegram.fields["eui"]), self._publisher.is_home_away
        self._changed.discard(eui)
        counter = {"counter": telegram.fields["counter"]}
        for topic, event in self._discovery.events(eui, telegram.fields.get("values", {})).items():
            self._held_events.append(Message(topic, json.dumps(event | counter)))
        state = self._state(eui, is_away)
        return [*([state] if state else []), *([] if is_away else self._take_events())]

    def update(self, keys: Sequence[SensorKey], is_last: bool = False) -> None:
        """Publish what has changed without a telegram, and what need no longer be held back."""
        if self._home_assistant and keys is not self._keys:
            self._announce(keys)
        is_away = self._publisher.is_home_away and not is_last
        if not is_away:
            self._changed |= self._held_states
            self._held_states.clear()
            self._unseen_alarms.clear()
        while self._changed:
            eui = self._changed.pop()
            if self._table.status(eui) is None:
                with self._publisher.outbox() as outbox:
                    outbox.withdraw([self._state_topic(eui)])
            elif state := self._state(eui, is_away):
                with self._publisher.outbox() as outbox:
                    outbox.retain(state.topic, state.text)
        if self._held_events and not is_away:
            with self._publisher.outbox() as outbox:
                outbox.enqueue(self._take_events(), is_telegram=False)

    def _announce(self, keys: Sequence[SensorKey]) -> None:
        discovery = Discovery(keys, self._publisher.broker.prefix)
        gone = list(self._discovery.topics_lacking_in(discovery))
        self._keys, self._discovery = keys, discovery
        with self._publisher.outbox() as outbox:
            outbox.announce(discovery)
            outbox.withdraw(gone)

    def _state(self, eui: bytes, is_away: bool) -> Message | None:
        """None if it is held back."""
        row = self._table.row(eui)
        if is_away:
            alarms = set(self._discovery.events(eui, row["values"]))
            if self._unseen_alarms.get(eui, set()) - alarms:
                self._held_states.add(eui)
                return None
            self._unseen_alarms[eui] = alarms
        return Message(self._state_topic(eui), json.dumps(row), retain=True)

    def _state_topic(self, eui: bytes) -> str:
        return f"{self._publisher.broker.prefix}/state/{eui.hex()}"

    def _take_events(self) -> list[Message]:
        events = list(self._held_events)
        self._held_events.clear()
        return events
