"""docs/reference/waveform.md in plain NumPy. It shares no code with the package.

A scheme is the table of a scheme file with every default filled in.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np

POLYNOMIALS = dict(
    enumerate(
        [0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B, 0x20009, 0x40081], 8
    )
)


class Part(NamedTuple):
    bin: int
    group: int
    symbols: list[int]
    energy: float


def draw(key, index):
    """`index` is an int, or an array of uint64 if `key` is an int."""
    u = np.uint64
    with np.errstate(over="ignore"):
        z = u(key) + (u(index) + u(1)) * u(0x9E3779B97F4A7C15)
        z = (z ^ (z >> u(30))) * u(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> u(27))) * u(0x94D049BB133111EB)
    z = z ^ (z >> u(31))
    return z if np.ndim(z) else int(z)


def bits_of(data):
    return "".join(f"{byte:08b}" for byte in data)


def value_of(bits):
    return int("0" + bits, 2)


def xor(a, b):
    return "".join("01"[x != y] for x, y in zip(a, b, strict=True))


def digest(scheme, c, label, bits, count):
    size = math.ceil(scheme["classes"][c]["payload_bits"] / 8)
    data = scheme["seed"].to_bytes(8, "big") + bytes([c, label])
    data += value_of(bits).to_bytes(size, "big")
    return bits_of(hashlib.shake_128(data).digest(count // 8 + 1))[:count]


def whiten(scheme, c, payload):
    w = scheme["classes"][c]["payload_bits"]
    message = bits_of(payload)[:w]
    high, low = message[: w - w // 2], message[w - w // 2 :]
    high = xor(high, digest(scheme, c, 0, low, len(high)))
    low = xor(low, digest(scheme, c, 1, high, len(low)))
    high = xor(high, digest(scheme, c, 2, low, len(high)))
    low = xor(low, digest(scheme, c, 3, high, len(low)))
    return high + low


def sealed(scheme, c, code, known):
    """The bin and the information symbols of a word that starts with the bits `known`."""
    user_class = scheme["classes"][c]
    v, k = user_class["section_bits"], user_class["information_sections"]
    pieces = [known[j * v : (j + 1) * v] for j in range(k)]
    h = draw(draw(scheme["seed"], 0), code)
    for piece in pieces:
        h = draw(h, value_of(piece.ljust(v, "0")))
    pieces = [p + f"{draw(h, j):064b}"[64 - (v - len(p)) :] for j, p in enumerate(pieces)]
    chooser = f"{h:064b}" if user_class["binning"] == "hash" else pieces[0]
    return value_of(chooser[: int(math.log2(user_class["bins"]))]), [value_of(p) for p in pieces]


def parities(graph, v, s):
    connected = [{j} for j in range(len(s))]
    cycles = 0
    for a, b in graph:
        cycles += b in connected[a]
        product = s[b]
        for _ in range(cycles if b in connected[a] else 0):
            product <<= 1
            if product >> v:
                product ^= POLYNOMIALS[v]
        yield s[a] ^ product
        joined = connected[a] | connected[b]
        for j in joined:
            connected[j] = joined


def times(a, b, v):
    product = 0
    for bit in f"{b:b}":
        product <<= 1
        if product >> v:
            product ^= POLYNOMIALS[v]
        product ^= a * int(bit)
    return product


def solved_parities(equations, v, s):
    """The equations are linear in the parities' bits, so this eliminates over GF(2)."""

    def sums(symbols):
        value = 0
        for equation in equations:
            value <<= v
            for section, coefficient in equation:
                value ^= times(coefficient, symbols.get(section, 0), v)
        return value

    def reduced(value, bits):
        while value.bit_length() in basis:
            other_value, other_bits = basis[value.bit_length()]
            value, bits = value ^ other_value, bits ^ other_bits
        return value, bits

    basis = {}
    for place in range(len(equations) * v):
        value, bits = reduced(sums({len(s) + place // v: 1 << place % v}), 1 << place)
        assert value, "the equations do not determine the parities"
        basis[value.bit_length()] = value, bits
    _, bits = reduced(sums(dict(enumerate(s))), 0)
    return [(bits >> i * v) % 2**v for i in range(len(equations))]


def parts(scheme, c, payload):
    user_class, before = scheme["classes"][c], scheme["classes"][:c]
    w, count = user_class["payload_bits"], user_class["parts"]
    whitened = whiten(scheme, c, payload)
    tag = digest(scheme, c, 255, whitened, user_class["link_bits"])
    step = 10 ** (np.array(user_class["power_steps_db"]) / 10)
    energies = 2 * w / count * 10 ** (user_class["power_offset_db"] / 10) * step / step.mean()
    for part in range(count):
        piece = whitened[part * w // count : (part + 1) * w // count]
        b, s = sealed(scheme, c, sum(other["parts"] for other in before) + part, piece + tag)
        group = sum(other["parts"] * other["bins"] for other in before)
        group += part * user_class["bins"] + b
        v, equations = user_class["section_bits"], user_class.get("equations")
        rest = (
            solved_parities(equations, v, s) if equations else parities(user_class["graph"], v, s)
        )
        symbols = [*s, *rest]
        yield Part(b, group, symbols, float(energies[b]))


def hadamard_column(key, v, n, s):
    choices = np.arange(1, 2**v // 16, dtype=np.uint64)
    passes = range(math.ceil(n / (2**v - 16)))
    runs = np.concatenate([choices[draw(draw(draw(key, 0), p), choices).argsort()] for p in passes])
    run, lane = np.divmod(np.arange(n, dtype=np.uint64), np.uint64(16))
    shared = (16 * runs[run] + lane).astype(np.int64) & s
    sign = ((draw(draw(key, 1), run) >> lane) & np.uint64(1)).astype(np.int64)
    ones = sum((shared >> bit) & 1 for bit in range(v))
    return (1 - 2 * ((sign + ones) & 1)) / math.sqrt(n)


def gaussian_column(key, v, n, s):
    def uniform(m):
        return ((draw(draw(key, 2), m.astype(np.uint64)) >> np.uint64(12)) + 0.5) / 2**52

    e = np.arange(n) * 2**v + s
    radius = np.sqrt(-2 * np.log(uniform(2 * e)))
    return radius * np.cos(2 * np.pi * uniform(2 * e + 1)) / math.sqrt(n)


def preamble_length(scheme):
    groups = sum(entry["parts"] * entry["bins"] for entry in scheme["classes"])
    return groups + groups % 2 if scheme["preamble_share"] else 0


def encode(scheme, c, payload):
    share, v = scheme["preamble_share"], scheme["classes"][c]["section_bits"]
    column = hadamard_column if scheme["sensing"] == "hadamard" else gaussian_column
    preamble = np.zeros(preamble_length(scheme))
    data = np.zeros(scheme["channel_uses"] - preamble.size)
    for part in parts(scheme, c, payload):
        if share:
            preamble[part.group] += math.sqrt(part.energy * share)
        amplitude = math.sqrt(part.energy * (1 - share) / len(part.symbols))
        for j, s in enumerate(part.symbols):
            key = draw(draw(draw(scheme["seed"], 1), part.group), j)
            data += amplitude * column(key, v, data.size, s)
    return np.concatenate([preamble, data])
