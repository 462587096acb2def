"""Separate transmitters: each user has a complex gain, a delay and a carrier offset of its own."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import channels, checks
from ..scheme import SchemeSource
from ._support import antenna_ports, parameters, pmts
from ._support.superposer import Superposer


class fading_channel(Superposer):
    """Adds up the users of each frame as I/Q symbols, with noise of variance 1 in each of I and Q.

    Every user's link is drawn anew for each frame, and is in its PDU on `sent`.

    Args:
        ebn0_db: The mean; with "near-far", that of the weakest user. None for 0 dB without noise.
        inputs: User streams, usually one for each class. The output ends with the shortest.
        seed: Decides the links and the noise.
        kind: "random-phase", "rayleigh", "rician" or "near-far".
        rician_k_db: With "rician", the direct path's power over that of the scattered ones.
        spread_db: With "near-far", how far above the weakest a user may be.
        max_delay: Delays are uniform within this bound either way, in symbols.
        max_carrier_offset: Likewise for carrier offsets, in cycles per symbol.
        antennas: Outputs, each with its own noise and its own gain for every user.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        ebn0_db: float | None,
        inputs: int = 1,
        seed: int = 0,
        kind: str = "rayleigh",
        rician_k_db: float = 6.0,
        spread_db: float = 20.0,
        max_delay: float = 0.0,
        max_carrier_offset: float = 0.0,
        antennas: int = 1,
    ) -> None:
        scheme = parameters.even_scheme(scheme)
        super().__init__(
            "fading_channel", scheme, inputs, seed, np.complex64, antenna_ports.count(antennas)
        )
        self._channel = channels.Channel(
            checks.choice("kind", kind, channels.FADING_KINDS),
            rician_k_db,
            spread_db,
            max_delay,
            max_carrier_offset,
            antennas,
        )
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
