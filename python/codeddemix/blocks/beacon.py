"""The one transmitter of a testbed that sends the sync and the pilots."""

import numpy as np
from numpy.typing import NDArray

from .. import checks, radio
from ..scheme import SchemeSource
from ._support import parameters
from ._support.block import WORK_DONE, Buffers
from ._support.sources import TimedSource


class beacon(TimedSource):
    """Sends the header and pilots at each frame time, for devices to send their frames between.

    Args:
        amplitude: The RMS of those, where full scale is 1.
        frames: How many to send in each run; 0 for no end.
        period: Seconds between frame times; 0 for the shortest that divides a second.
        start_time: The first frame time by the radio's clock. None puts the frame times at the
            multiples of `period`: from 0 or, if live, from two seconds past the host's clock.
        live: True, for a UHD sink, writes the bursts alone, as tagged packets. False, for files
            and simulations, fills the time between them with zeros.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        amplitude: float = radio.DEFAULT_AMPLITUDE,
        frames: int = 0,
        period: float = 0.0,
        start_time: float | None = None,
        live: bool = False,
    ) -> None:
        modulator = radio.Modulator(scheme, sample_rate, symbol_rate, amplitude)
        super().__init__("beacon", modulator, period, start_time, live)
        self._frames = checks.integer("frames", frames, 0, parameters.MAX_FRAME_NUMBER)
        self._last_frame = self._frames

    def on_start(self) -> None:
        if self.is_new_run and self.frames_sent >= self._last_frame:
            self._last_frame += self._frames
        super().on_start()

    def next_burst(self, delay: float) -> NDArray[np.complex64]:
        return self.modulator.beacon(delay)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if 0 < self._last_frame <= self.frames_sent:
            return WORK_DONE
        return super().process(inputs, outputs)
