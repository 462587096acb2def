"""A modulator written from docs/reference/air-frame.md alone, one pulse at a time."""

import hashlib
import math

import numpy as np


def signs(text, count):
    stream = hashlib.shake_128(text.encode()).digest(count)
    return [1 - 2 * (stream[i // 8] >> (7 - i % 8) & 1) for i in range(count)]


def qpsk(text, count):
    s = signs(text, 2 * count)
    return [complex(s[2 * i], s[2 * i + 1]) / math.sqrt(2) for i in range(count)]


def key(scheme):
    numbers = [scheme.channel_uses, scheme.seed, round(scheme.preamble_share * 10**6)]
    numbers += [1 if scheme.sensing == "gaussian" else 0]
    for c in scheme.classes:
        numbers += [c.payload_bits, c.section_bits, c.information_sections, c.parts, c.link_bits]
        numbers += [c.bins, 1 if c.binning == "hash" else 0, round(c.power_offset_db * 1000)]
        numbers += [round(step * 1000) for step in c.power_steps_db]
        for first, second in c.graph:
            numbers += [first, second]
        for equation in c.equations:
            for section, coefficient in equation:
                numbers += [section, coefficient]
    return " ".join(str(number) for number in numbers)


def spread(scheme, z):
    count = scheme.preamble_length // 2
    s = signs("codeddemix 1 spreading", len(z) - count)
    out = list(z)
    for g in range(count):
        own = range(g, len(z) - count, count)
        along = sum(s[i] * z[count + i] for i in own) / math.sqrt(len(own))
        out[g] = along
        for i in own:
            out[count + i] += s[i] * (z[g] - along) / math.sqrt(len(own))
    return out


def symbols(scheme, role, frame):
    count = scheme.channel_uses // 2
    z = [complex(frame[2 * i], frame[2 * i + 1]) for i in range(count)]
    if role == "burst":
        energy = sum(abs(value) ** 2 for value in z)
    else:
        energy = max(
            2 * c.payload_bits * 10 ** ((c.power_offset_db + max(c.power_steps_db)) / 10)
            / np.mean(10 ** (np.array(c.power_steps_db) / 10))
            for c in scheme.classes
        )  # fmt: skip
    scale = 0 if role == "beacon" else math.sqrt(count / energy)
    data = spread(scheme, [scale * value for value in z])
    runs = math.ceil(count / 256)
    kind = "gmac" if role == "burst" else "fading"
    keyed = qpsk(f"codeddemix 1 {kind} {key(scheme)}", 64 + 8 * runs)
    up = [np.exp(1j * math.pi * (k - 255.5) ** 2 / 512) for k in range(512)]
    known = 0 if role == "device" else 1
    header = up + [np.conj(v) for v in up] + keyed[:64] + qpsk("codeddemix marker", 64)
    out = [0] * 16 + [known * v for v in header]
    for run in range(runs):
        out += data[256 * run :][:256] + [known * v for v in keyed[64 + 8 * run :][:8]]
    return np.array(out + [0] * 16)


def pulse(t):
    t = np.where(np.isclose(t, 0) | np.isclose(np.abs(t), 1), t + 1e-5, t)  # beside the 0 / 0
    top = np.sin(0.75 * np.pi * t) + t * np.cos(1.25 * np.pi * t)
    return top / (np.pi * t * (1 - t**2))


def waveform(scheme, role, frame, samples_per_symbol, amplitude=0.2):
    values = symbols(scheme, role, frame)
    times = np.arange(math.ceil(len(values) * samples_per_symbol)) / samples_per_symbol
    out = np.zeros(times.size, complex)
    for k, value in enumerate(values):
        near = slice(*np.searchsorted(times, [k - 64, k + 64]))
        out[near] += value * pulse(times[near] - k)
    return amplitude * out
