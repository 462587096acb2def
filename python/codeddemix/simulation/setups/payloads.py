"""What simulated users say. Real payloads are far from random, and must do as well."""

import numpy as np

from ...scheme import UserClass

PAYLOADS = ("random", "counter", "text", "padded")

_HEADER = b"sensor/temperature="
_PADDED_RANDOM_BITS = 32


def draw_payload(kind: str, user_class: UserClass, serial: int, rng: np.random.Generator) -> bytes:
    """One payload. `serial` counts the messages sent before it."""
    bits, size = user_class.payload_bits, user_class.payload_bytes
    random = user_class.random_payload(rng)
    if kind == "random":
        return random
    value = int.from_bytes(random, "big") >> (-bits % 8)
    if kind == "counter":
        value = serial % (1 << bits)
    elif kind == "padded":
        zeros = max(bits - _PADDED_RANDOM_BITS, 0)
        value = value >> zeros << zeros
    else:
        header = (_HEADER * size)[: size // 2]
        letters = rng.integers(ord("a"), ord("z") + 1, size - len(header), np.uint8).tobytes()
        value = int.from_bytes(header + letters, "big") >> (-bits % 8)
    return (value << (-bits % 8)).to_bytes(size, "big")
