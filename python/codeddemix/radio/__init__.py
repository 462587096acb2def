"""Frames to complex baseband and back, at a radio's own rate, start, gain, carrier and clock."""

from functools import partial
from typing import TYPE_CHECKING

from .. import _moved
from ..frontend.counts import Counts
from ..frontend.front_end import FrontEnd
from ..frontend.rates import DEFAULT_SYMBOL_RATE
from .air_frame import AIR_FRAME_VERSION, AirFrame
from .burst import Arrival, Burst
from .demodulator import Demodulator
from .finding.detector import MAX_CARRIER_OFFSET
from .frame_times import FrameTimes
from .modulator import DEFAULT_AMPLITUDE, Modulator
from .simulated_link import SimulatedLink
from .stream_receiver import CHANNELS, Reception, StreamReceiver

__all__ = [
    "AIR_FRAME_VERSION",
    "CHANNELS",
    "DEFAULT_AMPLITUDE",
    "DEFAULT_SYMBOL_RATE",
    "MAX_CARRIER_OFFSET",
    "AirFrame",
    "Arrival",
    "Burst",
    "Counts",
    "Demodulator",
    "FrameTimes",
    "FrontEnd",
    "Modulator",
    "Reception",
    "SimulatedLink",
    "StreamReceiver",
]

if not TYPE_CHECKING:
    __getattr__ = partial(_moved.old_submodule, __name__)
