"""Separate transmitters: each user has a complex gain, a delay and a carrier offset of its own."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import channels, checks, impairments
from ..scheme import SchemeSource
from ._support import parameters, pmts
from ._support.superposer import Superposer


class fading_channel(Superposer):
    """Adds up the users of each frame as I/Q symbols, with noise of variance 1 in each of I and Q.

    Every user's link is drawn anew for each frame, and is in its PDU on `sent`. The arguments
    after `seed` are those of `channels.Channel`, and there is an output for each antenna.

    Args:
        ebn0_db: The mean; with "near-far", that of the weakest user. None for 0 dB without noise.
        inputs: User streams, usually one for each class. The output ends with the shortest.
        seed: Decides the links and the noise.
    """

    @parameters.channel_fields(channels.Channel, kind="rayleigh")
    def __init__(
        self,
        scheme: SchemeSource,
        ebn0_db: float | None,
        inputs: int = 1,
        seed: int = 0,
        **law: Any,
    ) -> None:
        scheme = parameters.even_scheme(scheme)
        checks.choice("kind", law["kind"], channels.FADING_KINDS)
        self._channel = channels.Channel(**law)
        super().__init__("fading_channel", scheme, inputs, seed, np.complex64, law["antennas"])
        for warning in impairments.without_effect(self._channel):
            self.warn(warning)
        self._link_rngs = [parameters.generator(seed, "links", port) for port in range(inputs)]
        self.set_ebn0_db(ebn0_db)

    def arriving(
        self, codeword: NDArray[np.float32], pdu: pmts.Pmt, port: int, ebn0_db: float | None
    ) -> tuple[NDArray[Any], pmts.Pmt]:
        link = self._channel.draw(ebn0_db or 0.0, self._link_rngs[port])
        truth: dict[str, Any] = {
            "gain": complex(link.gain),
            "delay": link.delay,
            "carrier_offset": link.carrier_offset,
        }
        if len(link.gains) > 1:
            truth["gains"] = np.array(link.gains, np.complex64)
        described = pmt.cons(pmts.to_dict(truth, pmt.car(pdu)), pmt.cdr(pdu))
        return self._channel.apply(codeword, link), described

    def received(self, total: NDArray[Any], ebn0_db: float | None) -> NDArray[Any]:
        if ebn0_db is not None:
            total += self._channel.noise(self.scheme.frame_length, self._noise_rng)
        return total
