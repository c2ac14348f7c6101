"""The base of blocks that turn IQ into PDUs, and have more to say after the last sample."""

from collections.abc import Sequence

import pmt

from ...arrays import Complexes
from .block import Block
from .pdus import Message


class StreamSink(Block):
    """Calls `push` for the samples, and `finish` after the last of them.

    A Python sink learns that its stream has ended only in `stop`, when the scheduler has already
    told its subscribers "done". So it keeps them unsubscribed except while it publishes, and tells
    them itself.
    """

    def __init__(self, name: str, outputs: Sequence[str]) -> None:
        super().__init__(name, outputs=outputs, stream_in=True)

    def push(self, samples: Complexes) -> None:
        """Take more samples."""
        raise NotImplementedError

    def process(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        self.push(inputs[0].copy())  # The scheduler will overwrite its buffer.
        self.consume_each(len(inputs[0]))
        return 0

    def publish(self, port: str, message: Message) -> None:
        self._set_subscribed(True)
        super().publish(port, message)
        self._set_subscribed(False)

    def start(self) -> bool:
        super().start()
        self._set_subscribed(False)
        return True

    def stop(self) -> bool:
        # The flowgraph's stop() and lock() also lead here, but they do not end the stream.
        has_ended = self.detail().done()
        if has_ended:
            self._end_inputs()
            self._is_spent = True
        self._set_subscribed(True)
        if has_ended:
            self.notify_msg_neighbors()
        return super().stop()

    def _set_subscribed(self, subscribed: bool) -> None:
        change = self.message_port_sub if subscribed else self.message_port_unsub
        for port, subscribers in self._subscribers.items():
            for alias, their_port in subscribers:
                change(pmt.intern(port), pmt.cons(pmt.intern(alias), their_port))
