"""Keeps each sensor's retained state, its events and its discovery in step with the table."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...profiles import SensorKey
from ...sensors import SensorTable
from ...station import Telegram
from .home_assistant import Discovery
from .outbox import Message

if TYPE_CHECKING:
    from .publisher import Publisher


class SensorTopics:
    """Without `home_assistant`, there are only the states."""

    def __init__(self, table: SensorTable, publisher: "Publisher", home_assistant: bool) -> None:
        self._table, self._publisher, self._home_assistant = table, publisher, home_assistant
        self._changed = table.watch()
        self._changed.update(table.listed, table.removed)
        self._keys: Sequence[SensorKey] | None = None
        self._discovery = Discovery((), publisher.broker.prefix)

    def messages_for(self, telegram: Telegram) -> tuple[Message, list[Message]]:
        """The state and the events that follow from a telegram with a new counter."""
        eui, counter = bytes.fromhex(telegram.fields["eui"]), telegram.fields["counter"]
        self._changed.discard(eui)
        events = self._discovery.events(eui, telegram.fields.get("values", {}))
        return self._state(eui), [
            Message(topic, json.dumps(event | {"counter": counter}), is_event=True)
            for topic, event in events.items()
        ]

    def update(self, keys: Sequence[SensorKey]) -> None:
        """Publish what has changed without a telegram."""
        if self._home_assistant and keys is not self._keys:
            self._announce(keys)
        while self._changed:
            eui = self._changed.pop()
            with self._publisher.outbox() as outbox:
                if self._table.status(eui) is None:
                    outbox.withdraw([self._state_topic(eui)])
                else:
                    outbox.retain(self._state(eui))

    def _announce(self, keys: Sequence[SensorKey]) -> None:
        discovery = Discovery(keys, self._publisher.broker.prefix)
        gone = list(self._discovery.topics_lacking_in(discovery))
        self._keys, self._discovery = keys, discovery
        with self._publisher.outbox() as outbox:
            outbox.announce(discovery)
            outbox.withdraw(gone)

    def _state(self, eui: bytes) -> Message:
        row = self._table.row(eui)
        alarms = tuple(self._discovery.events(eui, row["values"]))
        return Message(self._state_topic(eui), json.dumps(row), retain=True, alarms=alarms)

    def _state_topic(self, eui: bytes) -> str:
        return f"{self._publisher.broker.prefix}/state/{eui.hex()}"
