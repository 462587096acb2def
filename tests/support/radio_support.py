"""Bursts, links and measures for the radio tests."""

import functools

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio

SYMBOL_RATE = 200e3
RATE = 500e3
POWER = radio.DEFAULT_AMPLITUDE**2
FULL = cd.Scheme.load("hashed-2")


@functools.cache
def crowd(scheme, users, seed=0):
    """The sum of the frames of so many users, of each class in turn, and their payloads."""
    rng, encoder = np.random.default_rng(seed), cd.Encoder(scheme)
    total, payloads = np.zeros(scheme.frame_length, np.float32), set()
    for user in range(users):
        index = user % len(scheme.classes)
        payload = scheme.classes[index].random_payload(rng)
        total += encoder.encode(payload, index)
        payloads.add(payload)
    return total, payloads


def bursts(scheme, frames, users=5, rate=RATE):
    """Bursts back to back, and the payloads of each."""
    modulator = radio.Modulator(scheme, rate)
    crowds = [crowd(scheme, users, seed) for seed in range(frames)]
    return np.concatenate([modulator.burst(x) for x, _ in crowds]), [sent for _, sent in crowds]


def received(samples, snr_db=10.0, rate=RATE, seed=0, **impairments):
    """After a link whose noise gives that symbol SNR at gain 1."""
    noise = POWER * rate / SYMBOL_RATE / 10 ** (snr_db / 10)
    link = radio.SimulatedLink(rate, noise_power=noise, **impairments)
    return link.apply(samples, np.random.default_rng(seed))


def beacon_and_devices(scheme, beacon_gains, snr_db=25.0):
    """A row for each antenna, and the gains by payload of devices that each reach only one."""
    rng, encoder = np.random.default_rng(0), cd.Encoder(scheme)
    modulator = radio.Modulator(scheme, RATE)
    rows, gains = np.outer(beacon_gains, modulator.beacon()).astype(np.complex64), {}
    for index in range(2 * len(rows)):
        payload = scheme.classes[0].random_payload(rng)
        gains[payload] = 0.3 * np.exp(1j * index) * np.eye(len(rows))[index // 2]
        rows += np.outer(gains[payload], modulator.device(encoder.encode(payload)))
    offsets = {"delay": 300.4, "carrier_offset_hz": -4e3}
    return np.array([received(r, snr_db, seed=k, **offsets) for k, r in enumerate(rows)]), gains


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def tone(count, cycles_a_sample):
    return np.exp(2j * np.pi * cycles_a_sample * np.arange(count)).astype(np.complex64)


def effective_snr_db(burst, frame):
    """Of the demodulated symbols against those sent, at the best real gain."""
    sent = frame.view(np.complex64)
    wanted = sent * np.vdot(sent, burst.symbols).real / np.vdot(sent, sent).real
    return 10 * np.log10(np.sum(np.abs(wanted) ** 2) / np.sum(np.abs(burst.symbols - wanted) ** 2))


def listen(scheme, samples, rate=RATE, **options):
    """The receiver after the whole stream, and what it gave."""
    receiver = radio.StreamReceiver(scheme, rate, threads=1, **options)
    return receiver, receiver.push(samples) + receiver.flush()


def payloads(receptions):
    return [{message.payload for message in r.frame.messages} for r in receptions]


def troubles(counts):
    names = ("truncated", "broken", "weak", "other_scheme", "missed")
    return {name: getattr(counts, name) for name in names if getattr(counts, name)}
