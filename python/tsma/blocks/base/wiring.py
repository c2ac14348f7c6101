"""Makes a flowgraph keep a Python block for as long as it is connected, and no longer.

GNU Radio's C++ holds no reference to a Python block, and crashes if that has been freed. It offers
no hook for connections either. So this module wraps the private calls to which `gr.hier_block2`
hands `connect` and its kin. Wrapping `connect` itself would come too late: in
`graph.connect(tsma.Receiver(...))`, Python looks it up before this module is imported.
If GNU Radio drops those calls, our blocks are never freed.
"""

import contextlib
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pmt
from gnuradio import gr

# Our blocks, and a _Wiring for each other block. The wrapped calls get only a block's C++ half, so
# the key is its unique ID.
_nodes: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_kept: list[Any] = []


class _Wiring:
    """The connections inside one block. That block and its parents hold a reference to this."""

    def __init__(self) -> None:
        self.edges: dict[tuple[object, ...], list[Any]] = {}  #: each with the nodes at its ends
        self.top_block: Callable[[], Any] = lambda: None
        self.senders: Sequence[Any] = ()  #: the blocks of `pass_out`

    def holds(self, block: object) -> bool:
        nodes = [node for ends in list(self.edges.values()) for node in ends]
        return block in nodes or any(x.holds(block) for x in nodes if isinstance(x, _Wiring))


def register(block: Any) -> None:
    """Have flowgraphs keep this block. It must have a context manager `subscribed`."""
    _nodes[block.unique_id()] = block
    if not _CAN_WRAP:
        _kept.append(block)


def pass_out(blocks: Sequence[Any], ports: Sequence[str], hier_block: Any) -> None:
    """Wire the blocks' message ports to the same ports of the hierarchical block around them."""
    edges = [(block, port) for block in blocks for port in ports]
    for block, port in edges:
        hier_block.msg_connect(block, port, hier_block, port)
    if _CAN_WRAP:
        wiring, inner = _node(hier_block), [(x.to_basic_block(), port) for x, port in edges]
        wiring.senders = blocks
        finalizer = weakref.finalize(wiring, _release, hier_block.to_basic_block(), inner)
        finalizer.atexit = False  # type: ignore[misc]


def _release(outer: Any, edges: list[tuple[Any, str]]) -> None:
    """In C++, a hierarchical block holds itself once its own message port is wired."""
    for block, port in edges:
        outer.primitive_msg_disconnect(block, port, outer, port)
    outer.disconnect_all()


def _unsubscribe(sender: Any, port: Any, taker: Any, their_port: Any) -> None:
    """Of the blocks behind a hierarchical block's port, `msg_disconnect` finds only the first."""
    if isinstance(node := _nodes.get(sender.unique_id()), _Wiring):
        target = pmt.cons(taker.alias_pmt(), pmt.intern(str(their_port)))
        for block in node.senders:
            block.message_port_unsub(pmt.intern(str(port)), target)


def top_blocks_of(block: object) -> list[Any]:
    """The flowgraphs in which the block is connected, at any depth."""
    wirings = (node for node in _all_nodes() if isinstance(node, _Wiring))
    return [top for each in wirings if (top := each.top_block()) and each.holds(block)]


def _all_nodes() -> list[Any]:
    return [node for reference in _nodes.valuerefs() if (node := reference())]


def _node(block: Any) -> Any:
    return _nodes.setdefault(block.unique_id(), _Wiring())


def _edge(ends: tuple[Any, ...]) -> tuple[object, ...]:
    """The key of a connection, whose `ends` are (block,) or (block, port, block, port)."""
    return *(block.unique_id() for block in ends[::2]), *map(str, ends[1::2])


def _connected(wiring: _Wiring, *ends: Any) -> None:
    wiring.edges[_edge(ends)] = [node for node in map(_node, ends[::2]) if node is not wiring]


def _disconnected(wiring: _Wiring, *ends: Any) -> None:
    wiring.edges.pop(_edge(ends), None)
    if len(ends) == 1:  # A lone block loses all its streams, whose ports are numbers.
        for edge in list(wiring.edges):
            if ends[0].unique_id() in edge[:2] and str(edge[-1]).isdigit():
                del wiring.edges[edge]


def _wrapped(name: str, record: Callable[..., None]) -> property:
    """The call `name`, followed by `record`.

    It is a property, since in later versions each flowgraph has an attribute of that name itself.
    """

    def call(owner: Any, *ends: Any) -> None:
        with contextlib.ExitStack() as stack:
            # A StreamSink hides its subscribers, but GNU Radio must see them to remove one.
            if name == "primitive_msg_disconnect":
                for node in _all_nodes():
                    if not isinstance(node, _Wiring):
                        stack.enter_context(node.subscribed())
            getattr(owner.to_basic_block(), name)(*ends)
            if name == "primitive_msg_disconnect":
                _unsubscribe(*ends)
        wiring = vars(owner)["_tsma_wiring"] = _node(owner)
        if isinstance(owner, gr.top_block):
            wiring.top_block = weakref.ref(owner)
        record(wiring, *ends)

    return property(lambda owner: partial(call, owner))


_RECORDERS: dict[str, Callable[..., None]] = {
    "primitive_connect": _connected,
    "primitive_msg_connect": _connected,
    "primitive_disconnect": _disconnected,
    "primitive_msg_disconnect": _disconnected,
    "disconnect_all": lambda wiring: wiring.edges.clear(),
}
_CAN_WRAP = all(hasattr(getattr(gr, "hier_block2_pb", None), name) for name in _RECORDERS)
if _CAN_WRAP:
    for _name, _record in _RECORDERS.items():
        setattr(gr.hier_block2, _name, _wrapped(_name, _record))
