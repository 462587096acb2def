"""Coded demixing for unsourced random access: many users in, the list of their messages out."""

import importlib
import importlib.util
import pkgutil
from typing import Any

from . import _moved
from . import blocks as _blocks
from ._version import __version__
from .codec import (
    Codeword,
    Encoder,
    Frame,
    ListSettings,
    Message,
    OuterCode,
    Receiver,
    ReceiverState,
    SearchSettings,
    Sensing,
)
from .scheme import Scheme, SchemeError, UserClass

__all__ = [
    "Codeword",
    "Encoder",
    "Frame",
    "ListSettings",
    "Message",
    "OuterCode",
    "Receiver",
    "ReceiverState",
    "Scheme",
    "SchemeError",
    "SearchSettings",
    "Sensing",
    "UserClass",
    "__version__",
]

_moved.keep_old_paths()

_BLOCK_NAMES = [m.name for m in pkgutil.iter_modules(_blocks.__path__) if m.name[0] != "_"]
# Slow to import, so they too load on first use.
_SUBPACKAGES = ("aloha", "channels", "listening", "radio", "recordings", "simulation")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    # Blocks load on first use, so that the package imports where GNU Radio is absent.
    if name not in _BLOCK_NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = importlib.import_module(f"{__name__}.blocks.{name}")
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in ("gnuradio", "pmt"):
            raise
        raise ImportError(
            f"the block {name!r} needs GNU Radio, which this Python cannot import ({error}); "
            "run `codeddemix doctor`"
        ) from error
    return getattr(module, name)


def __dir__() -> list[str]:
    # help() and inspect fetch every name here, so it leaves out the blocks that cannot load.
    blocks = set(_BLOCK_NAMES) if importlib.util.find_spec("gnuradio.gr") else set()
    if not importlib.util.find_spec("PyQt5"):
        blocks -= {"aloha_display", "message_table"}
    return sorted([*globals(), *blocks])
