"""A simulated band full of unsynchronised devices."""

import math
from typing import Any

import numpy as np

from .. import aloha, checks, impairments, limits, radio
from ..scheme.aloha import AlohaSource
from ._support import parameters, pmts
from ._support.block import WORK_DONE, Block, Buffers
from ._support.buffering import Outbox
from .aloha_receiver import Intake

_PIECE_CHIPS = 8192
# The stream outlasts `duration` by a burst, and this share more for a slow crystal.
_TAIL_MARGIN = 0.01


class aloha_channel(Block):
    """Plays an `aloha.Population`, with an output for each antenna. The noise has variance 1.

    For each slice of time, `sent` has a message list of the bursts that start in it. Each payload
    on `in` is sent by one more device, at a random time within the next burst's length. The
    arguments after `seed` are those of `aloha.Channel`.

    Args:
        load: Messages per second, at Poisson times.
        duration: The seconds in which bursts start; 0 for no end. The stream ends after the last,
            and the next run then sends new bursts for as long again.
        seed: Decides the payloads, the devices and the noise.
    """

    @parameters.channel_fields(aloha.Channel)
    def __init__(
        self,
        scheme: AlohaSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        load: float = 100.0,
        ebn0_db: float = 4.0,
        antennas: int = 1,
        duration: float = 0.0,
        seed: int = 0,
        **law: Any,
    ) -> None:
        channel = aloha.Channel(antennas=antennas, **law)
        super().__init__("aloha_channel", None, [np.complex64] * channel.antennas)
        for warning in impairments.without_effect(channel):
            self.warn(warning)
        self._population = aloha.Population(
            scheme, sample_rate, symbol_rate, load=load, ebn0_db=ebn0_db, channel=channel, seed=seed
        )
        self.scheme = self._population.scheme
        self._load = self._population.load
        self._burst_seconds = self.scheme.burst_bits / symbol_rate
        self._piece = math.ceil(_PIECE_CHIPS * sample_rate / symbol_rate)
        self._duration = checks.number("duration", duration, 0, limits.MAX_PERIOD_SECONDS)
        self._rates = sample_rate, symbol_rate
        self._begin_run()
        self._rng = parameters.generator(seed, "start times")
        self._slices = 0
        self._own: list[aloha.Transmission] = []
        self._outbox = Outbox(self)
        self.add_message_input("in", self._receive)
        self.add_message_output("sent")

    def set_load(self, load: float) -> None:
        self._load = checks.number("load", load, 0, aloha.population.MAX_LOAD)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self._population.ebn0_db = ebn0_db

    def on_start(self) -> None:
        if not self.is_new_run:
            return
        self.began_afresh = not (self._samples_left > 0 or self._tail or self._outbox)
        if self.began_afresh:
            self._begin_run()
        for receiver in (
            block.receiver for block in self.downstream() if isinstance(block, Intake)
        ):
            if receiver.scheme.fingerprint != self.scheme.fingerprint:
                self.warn(
                    f"it sends {self.scheme.name!r}, but its receiver has {receiver.scheme.name!r}"
                )
            if receiver.symbol_rate != self._rates[1]:
                self.warn(
                    f"it sends {self._rates[1]:.10g} chips per second, but its receiver expects "
                    f"{receiver.symbol_rate:.10g}"
                )
            if caution := self._population.channel.beyond_search(receiver.max_offset_hz):
                self.warn(caution)

    def _begin_run(self) -> None:
        self._samples_left = self._duration * self._rates[0] or math.inf
        self._last_start = self._population.time + (self._duration or math.inf)
        self._tail = math.ceil(self._burst_seconds * (1 + _TAIL_MARGIN) * self._rates[0])

    def frames_waiting(self) -> int:
        return len(self._own)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            if self._samples_left > 0:
                count = math.ceil(min(self._piece, self._samples_left))
                self._samples_left -= count
                self._play(count, self._load)
            elif self._tail:
                self._play(self._tail, 0.0)
                self._tail = 0
            else:
                return WORK_DONE
        return self._outbox.write(outputs)

    def _play(self, count: int, load: float) -> None:
        population, start = self._population, self._population.time
        population.load = load
        samples, sent = population.take(count)
        self._outbox.put(samples)
        metadata = {
            "frame": self._slices,
            "start_time": start,
            "end_time": population.time,
            "burst_seconds": self._burst_seconds,
            "load": load,
            "ebn0_db": population.ebn0_db,
        }
        pdus = [_pdu(burst) for burst in sorted(sent + self._own, key=lambda burst: burst.time)]
        self.publish("sent", pmts.message_list(pmts.to_dict(metadata), pdus))
        self._slices += 1
        self._own = []

    def _receive(self, message: pmts.Pmt) -> None:
        now = self._population.time
        span = min(self._burst_seconds, self._last_start - now)
        for pdu in pmts.pdus_in(message):
            with self.refusing():
                if self._samples_left <= 0:
                    raise ValueError(f"it came after duration = {self._duration:g} was over")
                start = now + span * self._rng.random()
                self._own.append(self._population.send(pmts.payload_of(pdu), start))


def _pdu(burst: aloha.Transmission) -> pmts.Pmt:
    details = {key: getattr(burst, key) for key in ("time", "carrier_offset_hz", "ebn0_db")}
    return pmts.pdu(burst.payload, pmts.to_dict(details))
