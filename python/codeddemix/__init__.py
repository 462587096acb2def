"""Coded demixing for unsourced random access: many users in, the list of their messages out."""

import importlib
import pkgutil
from typing import Any

from . import blocks as _blocks
from ._version import __version__
from .codec import Codeword, Encoder, Frame, Message, Receiver
from .scheme import Scheme, SchemeError, UserClass

__all__ = [
    "Codeword",
    "Encoder",
    "Frame",
    "Message",
    "Receiver",
    "Scheme",
    "SchemeError",
    "UserClass",
    "__version__",
]

_BLOCK_NAMES = [m.name for m in pkgutil.iter_modules(_blocks.__path__) if m.name[0] != "_"]


def __getattr__(name: str) -> Any:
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
    return sorted([*globals(), *_BLOCK_NAMES])
