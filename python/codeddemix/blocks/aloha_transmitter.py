"""An unsynchronised device, for any SDR."""

import secrets
from collections import deque

import numpy as np

from .. import aloha, checks, radio
from ..frontend.rates import samples_per_symbol
from ..scheme.aloha import AlohaSource
from ._support import parameters, pmts, radio_tags
from ._support.block import Block, Buffers
from ._support.buffering import Outbox

# The envelope is constant, so this needs no room for peaks, only for the radio's own filters.
DEFAULT_AMPLITUDE = 0.7


class aloha_transmitter(Block):
    """Sends each payload from `in`, a PDU or part of a message list, as one burst after another.

    `sent` has a message list for each burst. A bad PDU is reported and counted in
    `messages_refused`, and the others go on.

    Args:
        amplitude: The burst's constant magnitude, where full scale is 1.
        gap: Seconds of zeros after each burst.
        random_wait: The mean of an exponential wait before each burst, in seconds of zeros.
        continuous: True, for a SoapySDR sink, writes zeros while it has no message, so that the
            radio never runs dry. False writes nothing then, and tags each burst as a packet.
        seed: Decides the waits. None differs from run to run, as separate devices must.

    Attributes:
        bursts_sent: Bursts that have begun.
    """

    def __init__(
        self,
        scheme: AlohaSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        amplitude: float = DEFAULT_AMPLITUDE,
        gap: float = 0.0,
        random_wait: float = 0.0,
        continuous: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__("aloha_transmitter", None, [np.complex64])
        self._encoder = aloha.Encoder(scheme)
        self.scheme = self._encoder.scheme
        samples_per_symbol(sample_rate, symbol_rate)
        self._sample_rate, self._symbol_rate = float(sample_rate), float(symbol_rate)
        self.set_amplitude(amplitude)
        self.set_gap(gap)
        self.set_random_wait(random_wait)
        self._continuous = checks.flag("continuous", continuous)
        self._rng = parameters.generator(secrets.randbits(63) if seed is None else seed, "waits")
        self.bursts_sent = 0
        self._payloads: deque[bytes] = deque()
        self._waited = False
        self._outbox = Outbox(self)
        self.add_message_input("in", self._receive)
        self.add_message_output("sent")

    def set_amplitude(self, amplitude: float) -> None:
        self._amplitude = checks.number("amplitude", checks.positive("amplitude", amplitude), 0, 1)

    def set_gap(self, gap: float) -> None:
        self._gap = parameters.silence("gap", gap)

    def set_random_wait(self, random_wait: float) -> None:
        self._random_wait = parameters.silence("random_wait", random_wait)

    def frames_waiting(self) -> int:
        return len(self._payloads)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox and self._payloads:
            self._queue_next()
        if self._outbox or not self._continuous or self.messages_ended:
            return self._outbox.write(outputs)
        outputs[0][:] = 0
        return len(outputs[0])

    def _queue_next(self) -> None:
        """The wait is a step of its own, so that `sent` tells of a burst only when it begins."""
        if not self._waited:
            self._waited = True
            if wait := round(self._rng.exponential(self._random_wait) * self._sample_rate):
                radio_tags.put(self._outbox, radio_tags.zeros(wait), delimited=not self._continuous)
                return
        payload, self._waited = self._payloads.popleft(), False
        burst = self._encoder.burst(payload, self._sample_rate, self._symbol_rate, self._amplitude)
        gap = round(self._gap * self._sample_rate)
        radio_tags.put(self._outbox, burst, gap, delimited=not self._continuous)
        metadata = pmts.to_dict({"frame": self.bursts_sent})
        self.publish("sent", pmts.message_list(metadata, [pmts.pdu(payload)]))
        self.bursts_sent += 1

    def _receive(self, message: pmts.Pmt) -> None:
        for pdu in pmts.pdus_in(message):
            with self.refusing():
                payload = pmts.payload_of(pdu)
                self._encoder.bits(payload)  # refuses a wrong length
                self._payloads.append(payload)
