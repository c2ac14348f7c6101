"""The messages that wait for the broker, in the order of their urgency."""

import logging
from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

MAX_WAITING = 10_000  # Telegrams, which take about 12 MB.

_log = logging.getLogger(__name__)


class Message(NamedTuple):
    """Retained with an empty text, it withdraws what the broker has on the topic."""

    topic: str
    text: str
    retain: bool = False
    is_queued: bool = False  #: whether it must be delivered, and not only its topic's newest text
    is_notice: bool = False
    ends_telegram: bool = False
    is_event: bool = False  #: for Home Assistant
    alarms: tuple[str, ...] = ()  #: of a sensor's state: the switches and buttons that are on


class Outbox:
    """Gives out notices, telegrams, retained texts, announcements and withdrawals, in that order.

    Its owner locks it.
    """

    def __init__(self) -> None:
        self.waiting = 0  #: telegrams that are not `done`
        self.dropped = 0  #: telegrams that fell out
        self._notices: OrderedDict[str, Message] = OrderedDict()  # By topic.
        self._queue: deque[Message] = deque()
        self._retained: dict[str, Message] = {}  # By topic.
        self._unsent: OrderedDict[str, None] = OrderedDict()  # Topics of the retained texts.
        self._announcements: Mapping[str, str] = {}
        self._unannounced: Iterator[str] = iter(())
        self._withdrawals: OrderedDict[str, None] = OrderedDict()

    def notify(self, message: Message) -> None:
        """Send this before all else, in place of a notice that still waits on its topic."""
        self._notices.pop(message.topic, None)
        self._notices[message.topic] = message._replace(is_notice=True)

    def enqueue(self, messages: list[Message], is_telegram: bool) -> None:
        """Send each of these at least once, in order. If too many wait, the oldest fall out."""
        for message in messages:
            ends_telegram = is_telegram and message is messages[-1]
            self._queue.append(message._replace(is_queued=True, ends_telegram=ends_telegram))
            if message.retain:
                self._retained[message.topic] = message
        self.waiting += is_telegram
        while self.waiting > MAX_WAITING and self._queue:
            if self._queue.popleft().ends_telegram:
                self.waiting -= 1
                self.dropped += 1
                if self.dropped == 1:
                    _log.warning("too many telegrams wait for the broker: the oldest are dropped")

    def retain(self, message: Message) -> None:
        """Send this retained message, unless it is the topic's last one or a newer one comes."""
        if self._retained.get(message.topic) != message:
            self._retained[message.topic], self._unsent[message.topic] = message, None

    def announce(self, announcements: Mapping[str, str]) -> None:
        """Have the broker retain these texts, by topic. Each is asked for only when it is due."""
        self._announcements, self._unannounced = announcements, iter(announcements)

    def withdraw(self, topics: Iterable[str], if_unused: bool = False) -> None:
        """Clear these topics, once: another receiver may take them over."""
        for topic in topics:
            self._withdrawals[topic] = None
            if not if_unused:
                self._retained.pop(topic, None)
                self._unsent.pop(topic, None)

    def repeat_retained(self) -> None:
        """Send all the retained texts again."""
        self._unsent = OrderedDict.fromkeys(self._retained)

    def restart(self, unacknowledged: list[Message]) -> None:
        """Prepare for a new connection, whose broker may have lost all that it retained."""
        self._queue.extendleft(each for each in reversed(unacknowledged) if each.is_queued)
        notices = {each.topic: each for each in unacknowledged if each.is_notice}
        self._notices = OrderedDict(notices | self._notices)
        self.withdraw((each.topic for each in unacknowledged if not each.text), if_unused=True)
        self.repeat_retained()
        self.announce(self._announcements)

    def take(self, only_notices: bool) -> Message | None:
        """The most urgent message. It comes back through `done` or `restart`."""
        if self._notices:
            return self._notices.popitem(last=False)[1]
        if only_notices:
            return None
        if self._queue:
            return self._queue.popleft()
        if self._unsent:
            return self._retained[self._unsent.popitem(last=False)[0]]
        if topic := next(self._unannounced, ""):
            return Message(topic, self._announcements[topic], retain=True)
        while self._withdrawals:
            topic, _ = self._withdrawals.popitem(last=False)
            if topic not in self._retained and topic not in self._announcements:
                return Message(topic, "", retain=True)
        return None

    def done(self, message: Message) -> None:
        """The broker has taken the message, or has refused it for good."""
        self.waiting -= message.ends_telegram
