"""Frames to complex baseband and back, at a radio's own rate, start, gain, carrier and clock."""

from .air_frame import AIR_FRAME_VERSION, AirFrame
from .burst import Arrival, Burst
from .counts import Counts
from .demodulator import Demodulator
from .detector import MAX_CARRIER_OFFSET
from .frame_times import FrameTimes
from .front_end import FrontEnd
from .modulator import DEFAULT_AMPLITUDE, Modulator
from .rates import DEFAULT_SYMBOL_RATE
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
