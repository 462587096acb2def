"""One of many transmitters, which sends its codeword and nothing else."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from .. import radio
from ..codec import Encoder
from ..scheme import SchemeSource
from ._support import pmts
from ._support.sources import TimedSource


class device(TimedSource):
    """Sends each PDU from `in` at the next of a beacon's frame times.

    A message list takes one frame time, and is silent if empty. A bad PDU is reported and counted
    in `messages_refused`, and the others go on.

    Args:
        amplitude: The RMS in the scheme's strongest class and bin, where full scale is 1.
        period: As the beacon's.
        start_time: As the beacon's.
        live: True, for a UHD sink, writes the bursts alone, as tagged packets, and silent ones
            while it has no message, which keeps it in pace with the radio. False, for files and
            simulations, fills the time between bursts with zeros, and waits for each message.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        amplitude: float = radio.DEFAULT_AMPLITUDE,
        user_class: int = 0,
        period: float = 0.0,
        start_time: float | None = None,
        live: bool = False,
    ) -> None:
        modulator = radio.Modulator(scheme, sample_rate, symbol_rate, amplitude)
        super().__init__("device", modulator, period, start_time, live)
        self._encoder = Encoder(self.scheme)
        self._index = self.scheme.class_index(user_class)
        self._frames: deque[list[bytes]] = deque()
        self._sending = False
        self.add_message_input("in", self._receive)

    def frames_waiting(self) -> int:
        return len(self._frames)

    def next_burst(self, delay: float) -> NDArray[np.complex64] | None:
        self._sending = bool(self._frames)
        if not self._sending and (not self.live or self.messages_ended):
            return None
        if not self._sending or not self._frames[0]:
            return np.zeros(self.modulator.length, np.complex64)
        frame = sum(self._encoder.encode(payload, self._index) for payload in self._frames[0])
        return self.modulator.device(frame, delay)

    def burst_written(self) -> None:
        if self._sending:
            self._frames.popleft()

    def _receive(self, message: pmts.Pmt) -> None:
        payloads = []
        for pdu in pmts.pdus_in(message):
            with self.refusing():
                payload = pmts.payload_of(pdu)
                self._encoder.bins(payload, self._index)  # refuses a wrong length
                payloads.append(payload)
        if payloads or pmts.is_message_list(message):
            self._frames.append(payloads)
