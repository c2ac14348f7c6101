"""What all blocks share: bounded queues, an orderly end, and the handling of errors.

docs/architecture.md says which fault of GNU Radio's scheduler each part answers.
"""

import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...arrays import Complexes
from ...errors import InputError
from ...pdus import Message
from ...pdus.reports import Shown, monitor_pdu
from . import wiring
from .failures import record_failure
from .stream_end import SYSTEM, discard_done

Buffers = list[Complexes]  #: one for each stream, as the scheduler hands them over
Subscribers = list[tuple[str, Message]]  #: the alias and the port of each

WORK_DONE = -1
#: A sender waits while this many messages are queued at one of our blocks.
QUEUE_LIMIT = 16

_DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
_POLL_SECONDS = 0.002
# A foreign block can overlook a message that comes in the same instant as "done".
_GRACE_SECONDS = 0.05
# Later drops are logged only as their count doubles.
_LOGGED_DROPS = 20
_DROP_WARNING = "%s dropped a message at '%s' (%d so far): %s"

_log = logging.getLogger(__name__)
_running: dict[str, "Block"] = {}  # By alias, which is how a port names its subscribers.


class Block(gr.basic_block):
    """A block with PDU ports, and at most one IQ stream in and one out.

    The method `on_<port>` handles each of `inputs`, and raises InputError to drop the message.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] = (),
        stream_in: bool = False,
        stream_out: bool = False,
    ) -> None:
        iq = [np.complex64]
        super().__init__(name, iq if stream_in else [], iq if stream_out else [])
        wiring.register(self)
        self._inputs, self._outputs = inputs, outputs
        self._has_stream = stream_in or stream_out
        self._dropped = 0
        self._has_run = self._has_failed = self._inputs_ended = False
        self._needs_reset = False  # Set if the block ends by itself, rather than by a stop.
        for port in outputs:
            self.message_port_register_out(pmt.intern(port))
        proxy: Any = weakref.proxy(self)  # Without a reference cycle, buffers are freed at once.
        for port in inputs:
            self.message_port_register_in(pmt.intern(port))
            self._set_handler(port, partial(Block._receive, proxy, port))
        if inputs:
            self._set_handler(str(SYSTEM), partial(Block._receive_done, proxy))

    def _set_handler(self, port: str, handler: Callable[[Message], None]) -> None:
        handler.__name__ = f"_handle_{port}"  # GNU Radio looks handlers up by name.
        setattr(self, handler.__name__, handler)
        self.set_msg_handler(pmt.intern(port), handler)

    @property
    def counts(self) -> dict[str, int]:
        """The block's counters by name. `dropped` counts the refused messages."""
        return {"dropped": self._dropped} if self._inputs else {}

    # For subclasses to override.

    def begin(self) -> None:
        """Called each time that the flowgraph starts, before any block works."""

    def reset(self) -> None:
        """Called before `begin` if the block had ended by itself, so that a new stream follows."""

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        """`general_work`, for a block with a stream."""
        raise NotImplementedError

    def finish(self) -> None:
        """Called after the last input, while the block can still publish."""

    def is_sending(self) -> bool:
        """Whether the block may still publish. While it may, subscribers ignore its "done"."""
        return not (self._inputs_ended or self._has_failed)

    def close(self) -> None:
        """Called each time that the block stops, for whatever reason."""

    def subscribed(self) -> AbstractContextManager[None]:
        """A context within which GNU Radio knows the block's subscribers."""
        return nullcontext()

    # For subclasses to call.

    def publish(self, port: str, message: Message) -> None:
        """Send a message, after waiting for room in the queue of each subscriber that is ours."""
        for alias, their_port in self.subscribers(port):
            while (block := _running.get(alias)) and block.nmsgs(their_port) >= QUEUE_LIMIT:
                if block.feeds(self):
                    break  # In a feedback loop, both blocks would wait for ever.
                time.sleep(_POLL_SECONDS)
        with self.subscribed():
            self.message_port_pub(pmt.intern(port), message)

    def show(self, shown: Shown | Callable[[], Shown]) -> None:
        """Publish at the port `monitor`, if that is wired. Pass a function for what is costly."""
        if self.subscribers("monitor"):
            self.publish("monitor", monitor_pdu(shown() if callable(shown) else shown))

    def subscribers(self, port: str) -> Subscribers:
        """The alias and the port of each block that is wired to an output."""
        targets = self.message_subscribers(pmt.intern(port))
        pairs = (pmt.nth(index, targets) for index in range(pmt.length(targets)))
        return [(str(pmt.car(pair)), pmt.cdr(pair)) for pair in pairs]

    def takers(self) -> set[str]:
        """The aliases of the blocks that are wired to any output."""
        return {alias for port in self._outputs for alias, _ in self.subscribers(port)}

    def senders(self) -> list["Block"]:
        """Our running blocks that are wired to an input of this block."""
        return [block for block in list(_running.values()) if self.alias() in block.takers()]

    def feeds(self, other: "Block") -> bool:
        """Whether this block's messages reach `other`, directly or through more of our blocks."""
        upstream = other.senders()
        for block in upstream:
            upstream += [sender for sender in block.senders() if sender not in upstream]
        return self in upstream

    def drain(self, port: str) -> None:
        """Handle all messages that are queued at an input."""
        while not self.empty_p(pmt.intern(port)):
            self._receive(port, self.delete_head_nowait(pmt.intern(port)))

    def let_subscribers_read(self) -> None:
        """Wait until the last message can no longer be overtaken by "done"."""
        if not self.takers() <= _running.keys():
            time.sleep(_GRACE_SECONDS)

    def repeat_done(self) -> None:
        """Send "done" again to our subscribers, which ignored it while this block was sending."""
        for alias in self.takers():
            if block := _running.get(alias):
                block.insert_tail(SYSTEM, _DONE)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Turns an exception into a failure of the run."""
        try:
            yield
        except Exception as error:
            self._has_failed = True
            record_failure(self.name(), error)
            for flowgraph in wiring.top_blocks_of(self):
                # In this thread, stop() could deadlock with a start() that has not yet returned.
                threading.Thread(target=flowgraph.stop, daemon=False).start()
            self.system_handler(_DONE)

    # Called by GNU Radio.

    def start(self) -> bool:
        if self._has_run:
            discard_done(self)  # A "done" of the previous run may have come late.
        self._has_run, self._has_failed = True, False
        _running[self.alias()] = self
        with self.guard():
            if self._needs_reset:
                self._needs_reset = self._inputs_ended = False
                self.reset()
            self.begin()
        return True

    def stop(self) -> bool:
        _running.pop(self.alias(), None)
        with self.guard():
            self.close()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._has_failed:
            with self.guard():
                return self.process(inputs, outputs)
        return WORK_DONE

    def _receive(self, port: str, message: Message) -> None:
        if self._has_failed:
            return
        with self.guard():
            try:
                getattr(self, f"on_{port}")(message)
            except InputError as error:
                self._dropped += 1
                if self._dropped <= _LOGGED_DROPS or self._dropped.bit_count() == 1:
                    _log.warning(_DROP_WARNING, self.name(), port, self._dropped, error)

    def _receive_done(self, message: Message) -> None:
        if self._inputs_ended or not pmt.equal(message, _DONE):
            return
        # Each sender that is still working will send its own "done" later.
        if any(each.is_sending() and not self.feeds(each) for each in self.senders()):
            return
        for port in self._inputs:
            self.drain(port)
        self._end_inputs()
        if not self._has_stream:
            self._needs_reset = True
            self.system_handler(_DONE)

    def _end_inputs(self) -> None:
        if not self._has_failed:
            with self.guard():
                self.finish()
        self.let_subscribers_read()
        self._inputs_ended = True
