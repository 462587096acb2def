"""Unsynchronised devices, each of which sends when it likes, on whatever carrier it has."""

from functools import partial
from typing import TYPE_CHECKING

from .. import _moved
from ..scheme import AlohaScheme as Scheme
from .channel import Channel, Transmission
from .encoder import Encoder
from .live import LiveReceiver, Slice
from .population import Population
from .receiver import Counts, Message, Receiver

__all__ = [
    "Channel",
    "Counts",
    "Encoder",
    "LiveReceiver",
    "Message",
    "Population",
    "Receiver",
    "Scheme",
    "Slice",
    "Transmission",
]

if not TYPE_CHECKING:
    __getattr__ = partial(_moved.old_submodule, __name__)
