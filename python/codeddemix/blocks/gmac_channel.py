"""The paper's channel: every user at one gain, and white Gaussian noise."""

import numpy as np
from numpy.typing import NDArray

from ..channels import Channel
from ..scheme import SchemeSource
from ._support.superposer import Superposer


class gmac_channel(Superposer):
    """Adds up the users of each frame: `10 ** (ebn0_db / 20) * sum + noise` of variance 1.

    The port `sent` has a message list for each frame, for an error meter.

    Args:
        ebn0_db: None gives the plain sum, without noise, for a transmitter.
        inputs: User streams, usually one for each class. The output ends with the shortest.
        seed: Decides the noise.
    """

    def __init__(
        self, scheme: SchemeSource, ebn0_db: float | None, inputs: int = 1, seed: int = 0
    ) -> None:
        super().__init__("gmac_channel", scheme, inputs, seed, np.float32)
        self._channel = Channel("gaussian")
        self.set_ebn0_db(ebn0_db)

    def received(self, total: NDArray[np.float32], ebn0_db: float | None) -> NDArray[np.float32]:
        if ebn0_db is None:
            return total
        noise = self._channel.noise(len(total), self._noise_rng)
        return np.asarray(self._channel.rms_gain(ebn0_db) * total + noise, np.float32)
