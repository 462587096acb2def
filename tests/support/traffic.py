"""Frames with known contents, for the receiver's tests."""

from dataclasses import dataclass

import numpy as np
from gnuradio.codeddemix import Encoder, Scheme
from gnuradio.codeddemix.channels import Channel

GAUSSIAN = Channel()


@dataclass
class Traffic:
    y: np.ndarray
    gain: float
    links: dict  # by (payload, class)

    @property
    def sent(self):
        return set(self.links)


def transmit(scheme, messages, ebn0_db, seed=1, channel=GAUSSIAN):
    encoder = Encoder(scheme)
    frames = [encoder.encode(*message) for message in messages]
    rng = np.random.default_rng(seed)
    y, links = channel.transmit(frames, encoder.scheme.frame_length, ebn0_db, rng)
    return Traffic(y, channel.rms_gain(ebn0_db), dict(zip(messages, links, strict=True)))


def traffic(scheme, users, ebn0_db, seed=1, channel=GAUSSIAN):
    """So many users of each class, with random payloads."""
    rng = np.random.default_rng([seed, 0])
    messages = [
        (user_class.random_payload(rng), index)
        for index, user_class in enumerate(Scheme.load(scheme).classes)
        for _ in range(users)
    ]
    return transmit(scheme, messages, ebn0_db, seed, channel)


def listed(frame):
    return {(message.payload, message.user_class) for message in frame.messages}
