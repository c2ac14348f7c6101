"""Tells a stream that has ended from one that was stopped or locked."""

import pmt
from gnuradio import blocks, gr

SYSTEM = pmt.intern("system")  #: the port of every block at which the scheduler says "done"

_PORT = pmt.intern("stream_end")


class StreamEnd:
    """GNU Radio calls a block's `stop` alike for all three, but says "done" to its subscribers
    only at the end. So a block that never runs subscribes, and its queue holds the answer.
    """

    def __init__(self, block: gr.basic_block) -> None:
        self._listener = blocks.copy(1)
        block.message_port_register_out(_PORT)
        block.message_port_sub(_PORT, pmt.cons(self._listener.alias_pmt(), SYSTEM))

    def take(self) -> bool:
        """Whether the stream has ended since the last call."""
        has_ended = not self._listener.empty_p(SYSTEM)
        discard_done(self._listener)
        return has_ended


def discard_done(block: gr.basic_block) -> None:
    """Empty the block's queue of each "done"."""
    while not block.empty_p(SYSTEM):
        block.delete_head_nowait(SYSTEM)
