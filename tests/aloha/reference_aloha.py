"""docs/reference/aloha-waveform.md in plain Python. It shares no code with the package."""

from pathlib import Path

try:
    import tomllib
except ImportError:
    import tomli as tomllib

TABLE = Path(__file__).parents[2] / "python" / "codeddemix" / "scheme" / "aloha_chords.toml"
CHORDS = {
    int(length): list(zip(entry["to"], entry["power"], strict=True))
    for length, entry in tomllib.loads(TABLE.read_text()).items()
}


def draw(key, index):
    z = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
    return z ^ (z >> 31)


def digest(seed, label, value, count):
    state = draw(draw(seed, 2), label)
    state = draw(state, value // 2**64)
    state = draw(state, value % 2**64)
    return (draw(state, 1) * 2**64 + draw(state, 0)) % 256**count


def whiten(seed, payload):
    low_bytes = len(payload) // 2
    high_bytes = len(payload) - low_bytes
    high = int.from_bytes(payload[:high_bytes], "big")
    low = int.from_bytes(payload[high_bytes:], "big")
    high ^= digest(seed, 0, low, high_bytes)
    low ^= digest(seed, 1, high, low_bytes)
    high ^= digest(seed, 2, low, high_bytes)
    low ^= digest(seed, 3, high, low_bytes)
    return high.to_bytes(high_bytes, "big") + low.to_bytes(low_bytes, "big")


def check_byte(seed, whitened):
    h = draw(draw(seed, 0), 0)
    for byte in whitened:
        h = draw(h, byte)
    return draw(draw(h, 0), len(whitened)) % 256


def times_x(value, power):
    for _ in range(power):
        value <<= 1
        if value >= 256:
            value ^= 0x11D
    return value


def parities(s):
    t = [0] * (2 * len(s))
    for i, (to, power) in enumerate(CHORDS[len(s) - 1]):
        t[2 * i] = s[i]
        t[2 * to + 1] = times_x(s[i], power)
    total = 0
    for term in t:
        total ^= term
    p = [times_x(total, 231) ^ t[0]]
    for term in t[1:]:
        p.append(p[-1] ^ term)
    return p


def symbols(seed, payload):
    whitened = whiten(seed, payload)
    s = [*whitened, check_byte(seed, whitened)]
    return bytes(s + parities(s))


def row(turn, section_chips=128):
    if section_chips == 128:
        return (14 * turn * turn + 37 * turn) % 128
    x = (4 * turn * turn + 11 * turn) % section_chips
    b = [x >> i & 1 for i in range(6)]
    if section_chips == 64:
        return x + 64 * ((b[0] * b[1] + b[2] * b[3] + b[4] * b[5]) % 2)
    return x + 32 * ((b[0] * b[1] + b[2] * b[3]) % 2) + 64 * ((b[0] * b[2] + b[1] * b[4]) % 2)


def chips(seed, payload, section_chips=128):
    s = symbols(seed, payload)
    data_chips = section_chips * len(s)
    bit_count = 8 * -(-(data_chips + (data_chips - 1) // 5) // 8)
    u = [1] * (bit_count + 1)
    for d in range(data_chips):
        turn, j = divmod(d, len(s))
        u[d + d // 5 + 1] = (-1) ** (s[j] & (128 + row(turn, section_chips))).bit_count()
    words = [draw(draw(seed, 1), i) for i in range(bit_count // 64 + 1)]
    return [u[k] * (-1) ** (words[k // 64] >> (k % 64) & 1) for k in range(len(u))]


def bits(seed, payload, section_chips=128):
    c = chips(seed, payload, section_chips)
    text = "".join("1" if c[k] == c[k + 1] else "0" for k in range(len(c) - 1))
    return int(text, 2).to_bytes(len(text) // 8, "big")
