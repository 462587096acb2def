"""Payloads to complex baseband, from one radio that plays many users."""

import numpy as np
from gnuradio import gr

from .. import radio
from ..scheme import SchemeSource
from .bin_id_preamble import bin_id_preamble
from .gmac_channel import gmac_channel
from .modulator import modulator
from .user_encoder import user_encoder


class radio_transmitter(gr.hier_block2):
    """An encoder for each class, their sum without noise, and a `modulator`.

    It takes PDUs or message lists on `in` or, with several classes, on `in0`, `in1` and so on. A
    burst waits for a frame of every class, so give an idle class empty lists, or set `period`.
    The port `sent` has a message list for each burst, for an error meter.

    Args:
        amplitude: The RMS, where full scale is 1. No burst clips.
        users_per_frame: A class's frame closes once this many single PDUs wait; 0 for never.
        period: A frame closes this many seconds after the last, even if empty; 0 for never.
        gap: Seconds of zeros after each burst.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        amplitude: float = radio.DEFAULT_AMPLITUDE,
        users_per_frame: int = 1,
        period: float = 0.0,
        gap: float = 0.0,
    ) -> None:
        samples = gr.io_signature(1, 1, np.dtype(np.complex64).itemsize)
        super().__init__("radio_transmitter", gr.io_signature(0, 0, 0), samples)
        self.modulator = modulator(scheme, sample_rate, symbol_rate, amplitude, gap)
        self.scheme = self.modulator.scheme
        classes = range(len(self.scheme.classes))
        self.encoders = [user_encoder(self.scheme, c, users_per_frame, period) for c in classes]
        total = gmac_channel(self.scheme, None, len(classes))
        for index, encoder in enumerate(self.encoders):
            port = f"in{index}" if len(classes) > 1 else "in"
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, encoder, "in")
            self.connect(encoder, bin_id_preamble(self.scheme), (total, index))
        self.connect(total, self.modulator, self)
        self.message_port_register_hier_out("sent")
        self.msg_connect(total, "sent", self, "sent")

    @property
    def frames_sent(self) -> int:
        return self.modulator.frames_sent

    @property
    def messages_refused(self) -> int:
        return sum(encoder.messages_refused for encoder in self.encoders)

    def set_amplitude(self, amplitude: float) -> None:
        self.modulator.set_amplitude(amplitude)

    def set_users_per_frame(self, users_per_frame: int) -> None:
        for encoder in self.encoders:
            encoder.set_users_per_frame(users_per_frame)

    def set_period(self, period: float) -> None:
        for encoder in self.encoders:
            encoder.set_period(period)

    def set_gap(self, gap: float) -> None:
        self.modulator.set_gap(gap)
