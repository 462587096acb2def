"""What a block needs to know of the flowgraph around it, which GNU Radio does not tell it."""

import gc
import inspect
import weakref
from typing import Any

from gnuradio import gr

_CONNECT_DEPTH = 4
_seen_top_blocks: "weakref.WeakSet[Any]" = weakref.WeakSet()


def attach_to_connector(block: Any) -> None:
    """Makes the flowgraph whose connect() is running hold a reference to `block`.

    The C++ side holds none, so the process would crash once Python had collected the block.
    """
    frame = inspect.currentframe()
    for _ in range(_CONNECT_DEPTH + 1):
        frame = frame.f_back if frame else None
        if frame is None or frame.f_globals.get("__name__") != gr.hier_block2.__module__:
            continue
        owner = frame.f_locals.get("self")
        if isinstance(owner, gr.hier_block2) and owner is not block:
            vars(owner).setdefault("_codeddemix_blocks", set()).add(block)
            if isinstance(owner, gr.top_block):
                _seen_top_blocks.add(owner)
            return


def find_top_block(alias: str) -> Any:
    """The top block that is starting the block of this alias, or None."""
    for candidate in list(_seen_top_blocks):
        if _holds(candidate, alias):
            return candidate
    # Inside someone else's hierarchical block, nothing leads upwards.
    for candidate in gc.get_objects():
        if issubclass(type(candidate), gr.top_block) and _holds(candidate, alias):
            _seen_top_blocks.add(candidate)
            return candidate
    return None


def count_publishers(top_block: Any, alias: str) -> int:
    """The message connections into a block. Each will tell it once that its publisher is done."""
    return sum(target == alias for _, target in _edges(top_block.msg_edge_list()))


def _holds(top_block: Any, alias: str) -> bool:
    if "_impl" not in vars(top_block):
        return False
    return any(alias in edge for edge in _edges(top_block.edge_list() + top_block.msg_edge_list()))


def _edges(listing: str) -> list[tuple[str, str]]:
    """The two blocks of each line, `source:port->target:port`."""
    ends = (line.partition("->") for line in listing.splitlines())
    return [(source.rpartition(":")[0], target.rpartition(":")[0]) for source, _, target in ends]
