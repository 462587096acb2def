"""Where each symbol of a burst lies. docs/reference/air-frame.md specifies it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..codec.receiver import CHANNELS
from ..frontend.blanking import PILOT_SYMBOLS
from ..scheme import Scheme, SchemeSource
from . import sequences
from .sequences import AIR_FRAME_VERSION, CHIRP_SYMBOLS

__all__ = ["AIR_FRAME_VERSION", "PILOT_SYMBOLS", "AirFrame"]

GUARD_SYMBOLS = 16
SYNC_SYMBOLS = 2 * CHIRP_SYMBOLS
LABEL_SYMBOLS = 64
MARKER_SYMBOLS = 64
HEADER_SYMBOLS = SYNC_SYMBOLS + LABEL_SYMBOLS + MARKER_SYMBOLS
RUN_SYMBOLS = 256

# Parts of `AirFrame.known`.
SYNC = slice(0, SYNC_SYMBOLS)
LABEL = slice(SYNC_SYMBOLS, SYNC_SYMBOLS + LABEL_SYMBOLS)
MARKER = slice(LABEL.stop, HEADER_SYMBOLS)


class AirFrame:
    """The burst of one scheme: guard, two chirps, label, marker, runs of data and pilots, guard.

    Attributes:
        symbols: In a burst, the guards included.
        known_at: The positions of the header and then the pilots.
        known: Their values, for "gmac" (one transmitter) and for "fading" (a beacon).
        data_at: The positions of the frame's symbols.
        device_gain: The factor that gives the strongest user's frame the power of the sync.
    """

    def __init__(self, scheme: SchemeSource) -> None:
        self.scheme = _checked(Scheme.load(scheme))
        count = self.scheme.frame_length // 2
        self.pilot_blocks = -(-count // RUN_SYMBOLS)
        self.symbols = 2 * GUARD_SYMBOLS + HEADER_SYMBOLS + count
        self.symbols += self.pilot_blocks * PILOT_SYMBOLS
        order = np.arange(count)
        self.data_at = GUARD_SYMBOLS + HEADER_SYMBOLS + order + order // RUN_SYMBOLS * PILOT_SYMBOLS
        sent = np.arange(GUARD_SYMBOLS, self.symbols - GUARD_SYMBOLS)
        self.known_at = np.setdiff1d(sent, self.data_at, assume_unique=True)
        self.known = {channel: self._known(channel) for channel in CHANNELS}
        strongest = max(c.energy * max(c.bin_powers) for c in self.scheme.classes)
        self.device_gain = math.sqrt(count / strongest)
        self._codes = self._spreading_codes()

    def spread(
        self, symbols: NDArray[np.complex64], erased: NDArray[np.bool_] | None = None
    ) -> NDArray[np.complex64]:
        """Swaps each symbol of the bin-ID preamble with the data's part along one long code.

        The map is orthogonal and its own inverse, so it takes no air time and leaves noise white.
        Where some symbols are `erased`, and zero, the preamble comes from the rest.
        """
        count = self._codes.shape[1]
        if not count:
            return symbols
        data = np.zeros(self._codes.shape, np.complex64)
        data.reshape(-1)[: symbols.size - count] = symbols[count:]
        along = (data * self._codes).sum(axis=0, dtype=np.complex128).astype(np.complex64)
        codes = self._codes
        if erased is not None:
            codes = codes.copy()
            codes.reshape(-1)[: symbols.size - count][erased[count:]] = 0
            along /= np.maximum((codes**2).sum(axis=0), np.float32(1e-3))
        data += codes * (symbols[:count] - along)
        return np.concatenate([along, data.reshape(-1)[: symbols.size - count]])

    def expected_gain(self, users: int | Sequence[int]) -> float:
        """The gain in a `Burst` of one transmitter, which scales any sum to the same power."""
        classes = self.scheme.classes
        counts = np.full(len(classes), users) / (1 if np.ndim(users) else len(classes))
        energy = 0.0
        for group in self.scheme.groups:
            user_class = classes[group.user_class]
            mean = counts[group.user_class] / user_class.bins
            energy += mean * user_class.sections * group.amplitude**2
            # The users of a bin add up in phase in the preamble.
            energy += mean * (mean + 1 - 1 / user_class.bins) * group.preamble_amplitude**2
        return math.sqrt(self.data_at.size / energy) / self.device_gain if energy else 1.0

    def _known(self, channel: str) -> NDArray[np.complex64]:
        keyed = sequences.pilots(
            self.scheme, channel, LABEL_SYMBOLS + self.pilot_blocks * PILOT_SYMBOLS
        )
        chirp, marker = sequences.up_chirp(), sequences.marker(MARKER_SYMBOLS)
        label, pilots = np.split(keyed, [LABEL_SYMBOLS])
        return np.concatenate([chirp, chirp.conj(), label, marker, pilots])

    def _spreading_codes(self) -> NDArray[np.float32]:
        """A unit column for each preamble symbol. They take the data's symbols in turn."""
        count, length = self.scheme.preamble_length // 2, self.scheme.data_length // 2
        if not count:
            return np.zeros((0, 0), np.float32)
        codes = np.pad(sequences.spreading_signs(length), (0, -length % count)).reshape(-1, count)
        return np.asarray(codes / np.linalg.norm(codes, axis=0), np.float32)


def _checked(scheme: Scheme) -> Scheme:
    low, high = limits.MIN_AIR_CHANNEL_USES, limits.MAX_AIR_CHANNEL_USES
    if scheme.frame_length % 2 or not low <= scheme.frame_length <= high:
        raise ValueError(
            f"scheme {scheme.name!r} has channel_uses = {scheme.frame_length}, but an air frame "
            f"takes an even number from {low} to {high}"
        )
    return scheme
