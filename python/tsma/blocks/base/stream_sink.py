"""The base of blocks that turn IQ into PDUs, and have more to say after the last sample."""

import contextlib
import threading
from collections.abc import Iterator, Sequence

import pmt

from .block import Block, Subscribers
from .stream_end import StreamEnd


class StreamSink(Block):
    """Calls `finish` after the last sample.

    A Python sink learns that its stream has ended only in `stop`, when the scheduler has already
    told its subscribers "done". So it hides them from the scheduler, and tells them itself.
    """

    def __init__(self, name: str, outputs: Sequence[str]) -> None:
        super().__init__(name, outputs=outputs, stream_in=True)
        self._end = StreamEnd(self)
        self._hidden: dict[str, Subscribers] = {}
        self._hiding = threading.Lock()  # msg_disconnect comes from another thread.

    def subscribers(self, port: str) -> Subscribers:
        hidden = self._hidden
        return hidden[port] if hidden else super().subscribers(port)

    @contextlib.contextmanager
    def subscribed(self) -> Iterator[None]:
        with self._hiding:
            self._set_subscribed(True)
            try:
                yield
            finally:
                if self._hidden:
                    self._hide()

    def start(self) -> bool:
        with self._hiding:
            self._hide()
        return super().start()

    def stop(self) -> bool:
        # The flowgraph's stop() and lock() also lead here, but they do not end the stream.
        if has_ended := self._end.take():
            self._end_inputs()
            self._needs_reset = True
        with self._hiding:
            self._set_subscribed(True)
            self._hidden = {}
        if has_ended and self.ends_subscribers():
            self.notify_msg_neighbors()
            self._end.take()  # Discard our own "done".
        return super().stop()

    def ends_subscribers(self) -> bool:
        """Whether the end of its stream is also theirs. A stock block ends at its first "done"."""
        return True

    def _hide(self) -> None:
        self._hidden = {port: Block.subscribers(self, port) for port in self._outputs}
        self._set_subscribed(False)

    def _set_subscribed(self, subscribed: bool) -> None:
        change = self.message_port_sub if subscribed else self.message_port_unsub
        for port, subscribers in self._hidden.items():
            for alias, their_port in subscribers:
                change(pmt.intern(port), pmt.cons(pmt.intern(alias), their_port))
