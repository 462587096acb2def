"""Small streams for the tests of the unsynchronised receiver."""

import numpy as np
from gnuradio import codeddemix as cd

RATE = 400e3
BURST_SECONDS = 0.0392


def band(load=0, ebn0_db=6, *, seed=1, rate=RATE, scheme="aloha-128", **channel):
    channel = cd.aloha.Channel(**channel)
    return cd.aloha.Population(scheme, rate, load=load, ebn0_db=ebn0_db, channel=channel, seed=seed)


def play(population, seconds, rate=RATE):
    """The samples up to the end of the last burst that starts within `seconds`, and the bursts."""
    head, sent = population.take(round(seconds * rate))
    population.load = 0
    tail, _ = population.take(round(2.1 * BURST_SECONDS * rate))
    return np.concatenate([head, tail], axis=-1), sent


def receive(samples, rate=RATE, scheme="aloha-128", **options):
    receiver = cd.aloha.Receiver(scheme, rate, **{"threads": 1, **options})
    return receiver.push(samples) + receiver.flush(), receiver


def payloads(bursts):
    return sorted(burst.payload for burst in bursts)


def payload(number, length=16):
    return number.to_bytes(length, "big")
