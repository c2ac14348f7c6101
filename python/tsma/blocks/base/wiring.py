"""Makes a flowgraph keep a Python block for as long as it is connected, and no longer.

GNU Radio's C++ holds no reference to a Python block, and crashes if that has been freed. It offers
no hook for connections either. So this module wraps the private calls to which `gr.hier_block2`
hands `connect` and its kin. Wrapping `connect` itself would come too late: in
`graph.connect(tsma.Receiver(...))`, Python looks it up before this module is imported.
If GNU Radio drops those calls, our blocks are never freed.
"""

import contextlib
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from gnuradio import gr

# By unique ID, since only the C++ half of a block comes by: each block of ours, and each _Wiring.
_nodes: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_kept: list[Any] = []


class _Wiring:
    """One block's own connections. Its Python half keeps this, and so do the blocks around it."""

    def __init__(self) -> None:
        self.edges: dict[tuple[object, ...], list[Any]] = {}  #: each with the nodes at its ends
        self.top_block: Callable[[], Any] = lambda: None

    def holds(self, block: object) -> bool:
        nodes = [node for ends in list(self.edges.values()) for node in ends]
        return block in nodes or any(x.holds(block) for x in nodes if isinstance(x, _Wiring))


def register(block: Any) -> None:
    """Have flowgraphs keep this block. It must have a context manager `subscribed`."""
    _nodes[block.unique_id()] = block
    if not _CAN_WRAP:
        _kept.append(block)


def top_blocks_of(block: object) -> list[Any]:
    """The flowgraphs in which it is connected, at any depth."""
    wirings = (node for node in _all_nodes() if isinstance(node, _Wiring))
    return [top for each in wirings if (top := each.top_block()) and each.holds(block)]


def _all_nodes() -> list[Any]:
    return [node for reference in _nodes.valuerefs() if (node := reference())]


def _node(block: Any) -> Any:
    return _nodes.setdefault(block.unique_id(), _Wiring())


def _wiring_of(owner: Any) -> _Wiring:
    wiring = vars(owner)["_tsma_wiring"] = _node(owner)
    if isinstance(owner, gr.top_block):
        wiring.top_block = weakref.ref(owner)
    return wiring


def _edge(ends: tuple[Any, ...]) -> tuple[object, ...]:
    """From (block,) or (block, port, block, port)."""
    return *(block.unique_id() for block in ends[::2]), *map(str, ends[1::2])


def _connected(wiring: _Wiring, *ends: Any) -> None:
    wiring.edges[_edge(ends)] = [node for node in map(_node, ends[::2]) if node is not wiring]


def _disconnected(wiring: _Wiring, *ends: Any) -> None:
    wiring.edges.pop(_edge(ends), None)
    if len(ends) == 1:  # A lone block loses all its streams, whose ports are numbers.
        for edge in list(wiring.edges):
            if ends[0].unique_id() in edge[:2] and str(edge[-1]).isdigit():
                del wiring.edges[edge]


def _wrapped(name: str, note: Callable[..., None]) -> property:
    """A property, since in later versions each flowgraph has an attribute of that name itself."""

    def call(owner: Any, *ends: Any) -> None:
        with contextlib.ExitStack() as stack:
            for node in _all_nodes() if name == "primitive_msg_disconnect" else ():
                if not isinstance(node, _Wiring):
                    stack.enter_context(node.subscribed())
            getattr(owner.to_basic_block(), name)(*ends)
        note(_wiring_of(owner), *ends)

    return property(lambda owner: partial(call, owner))


_NOTES: dict[str, Callable[..., None]] = {
    "primitive_connect": _connected,
    "primitive_msg_connect": _connected,
    "primitive_disconnect": _disconnected,
    "primitive_msg_disconnect": _disconnected,
    "disconnect_all": lambda wiring: wiring.edges.clear(),
}
_CAN_WRAP = all(hasattr(getattr(gr, "hier_block2_pb", None), name) for name in _NOTES)
for _name, _note in _NOTES.items() if _CAN_WRAP else ():
    setattr(gr.hier_block2, _name, _wrapped(_name, _note))
