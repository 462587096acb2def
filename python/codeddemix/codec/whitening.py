"""A payload's bytes to a whitened message, and back."""

from collections.abc import Callable, Iterable

_ROUNDS = range(4)

# (round, the other half, bits wanted) to that many pseudo-random bits
Digest = Callable[[int, int, int], int]


class Whitening:
    """A Feistel network on messages of `bits` bits, of which the last `low_bits` are one half."""

    def __init__(self, bits: int, low_bits: int, digest: Digest, owner: str) -> None:
        self._bits, self._low_bits, self._digest, self._owner = bits, low_bits, digest, owner
        self._bytes = (bits + 7) // 8
        self._padding = -bits % 8

    def apply(self, payload: bytes) -> int:
        return self._mix(self._value(payload), _ROUNDS)

    def undo(self, whitened: int) -> bytes:
        value = self._mix(whitened, reversed(_ROUNDS))
        return (value << self._padding).to_bytes(self._bytes, "big")

    def _value(self, payload: bytes) -> int:
        try:
            view = memoryview(payload)
        except TypeError:
            raise TypeError(f"payload must be bytes, not {type(payload).__name__}") from None
        if view.itemsize != 1:
            raise TypeError(f"payload must be bytes, not items of {view.itemsize} bytes each")
        if view.nbytes != self._bytes:
            raise ValueError(
                f"payload has {view.nbytes} bytes, but {self._owner} takes "
                f"{self._bytes} ({self._bits} bits)"
            )
        value, padding = divmod(int.from_bytes(view.tobytes(), "big"), 1 << self._padding)
        if padding:
            raise ValueError(
                f"payload ends in 0x{view.tobytes()[-1]:02x}, but {self._owner} carries "
                f"{self._bits} bits, so the last {self._padding} bits must be zero"
            )
        return value

    def _mix(self, value: int, rounds: Iterable[int]) -> int:
        high, low = divmod(value, 1 << self._low_bits)
        for number in rounds:
            if number % 2:
                low ^= self._digest(number, high, self._low_bits)
            else:
                high ^= self._digest(number, low, self._bits - self._low_bits)
        return high << self._low_bits | low
