"""Frames to bursts of complex baseband."""

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import radio
from ..scheme import SchemeSource
from ._support import parameters, pmts, radio_tags
from ._support.block import Block, Buffers
from ._support.buffering import FrameGatherer, Outbox


class modulator(Block):
    """Sends each frame, the sum of any number of users, as one burst of one transmitter.

    A burst and its gap carry `tx_sob`, `packet_len` and `tx_eob`, and a `tx_time` if the frame's
    metadata has one.

    Args:
        amplitude: The RMS, where full scale is 1. No burst clips.
        gap: Seconds of zeros after each burst.

    Attributes:
        frames_sent: Bursts made.
        frames_refused: Frames with NaN, infinity or a bad `tx_time`, reported and left out.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        amplitude: float = radio.DEFAULT_AMPLITUDE,
        gap: float = 0.0,
    ) -> None:
        super().__init__("modulator", [np.float32], [np.complex64])
        self._modulator = radio.Modulator(scheme, sample_rate, symbol_rate, amplitude)
        self.scheme = self._modulator.scheme
        self.set_gap(gap)
        self.frames_sent = self.frames_refused = 0
        self._gatherer = FrameGatherer(self, self.scheme.frame_length, np.float32)
        self._outbox = Outbox(self)

    def set_amplitude(self, amplitude: float) -> None:
        self._modulator.amplitude = amplitude

    def set_gap(self, gap: float) -> None:
        self._gap = round(parameters.silence("gap", gap) * self._modulator.sample_rate)

    def needs(self, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            taken, frame = self._gatherer.gather(inputs[0])
            self.consume(0, taken)
            if frame is not None:
                self._send(*frame)
        return self._outbox.write(outputs)

    def _send(self, samples: NDArray[np.float32], metadata: pmts.Pmt) -> None:
        time = pmt.dict_ref(metadata, radio_tags.TX_TIME, pmt.PMT_NIL)
        try:
            burst = self._modulator.burst(samples)
            time = (
                None
                if pmt.is_null(time)
                else radio_tags.time_to_pmt(radio_tags.time_from_pmt(time))
            )
        except ValueError as error:
            self.frames_refused += 1
            self.warn(f"frame refused: {error}")
            return
        radio_tags.put(self._outbox, burst, self._gap, time)
        self.frames_sent += 1
