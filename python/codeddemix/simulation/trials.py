"""One simulated frame: drawing it, decoding it, and counting its errors."""

import bisect
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codec import Encoder, Frame, Receiver
from .payloads import draw_payload
from .results import CONFIDENCE_EDGES, Outcome
from .setup import Setup, Users, users_by_class


@dataclass(frozen=True, eq=False)
class Trial:
    """A frame as it reaches the receiver, with the class and payload of each message in it."""

    setup: Setup
    users: Users
    ebn0_db: float
    index: int
    samples: NDArray[Any]
    sent: list[tuple[int, bytes]]

    def decode(
        self, receiver: Receiver | None = None, cancel: threading.Event | None = None
    ) -> Frame:
        """Decodes the samples, telling the receiver only what the setup lets it know."""
        setup = self.setup
        return (receiver or setup.receiver()).decode(
            self.samples,
            users=self.users if setup.users_known else None,
            gain=setup.channel.rms_gain(self.ebn0_db) if setup.gain_known else None,
            cancel=cancel,
        )

    def score(self, frame: Frame, cpu_seconds: float = 0.0) -> Outcome:
        """Counts the errors in a decoded frame."""
        sent = set(self.sent)
        heard = {(m.user_class, m.payload) for m in frame.messages}
        missed, false, listed = ([0] * len(self.users) for _ in range(3))
        bands: dict[int, tuple[int, int, float]] = {}
        for user_class, payload in self.sent:
            missed[user_class] += (user_class, payload) not in heard
        for message in frame.messages:
            is_false = (message.user_class, message.payload) not in sent
            listed[message.user_class] += 1
            false[message.user_class] += is_false
            band = bisect.bisect_left(CONFIDENCE_EDGES[1:-1], message.confidence)
            right, wrong, total = bands.get(band, (0, 0, 0.0))
            bands[band] = (right + (not is_false), wrong + is_false, total + message.confidence)
        return Outcome(
            tuple(missed),
            tuple(false),
            tuple(listed),
            tuple((b, r, w, round(float(total), 4)) for b, (r, w, total) in sorted(bands.items())),
            round(cpu_seconds, 4),
            bool(frame.timed_out),
            bool(frame.overloaded),
        )


def make_trial(setup: Setup, users: int | Sequence[int], ebn0_db: float, index: int = 0) -> Trial:
    """Frame `index` of a simulation.

    Its payloads, links and noise follow from the seed and the index alone. So every Eb/N0 and
    every receiver meets the same frames, and their differences scatter less than their rates.
    """
    scheme, counts = setup.scheme, users_by_class(setup.scheme, users)
    seeds = np.random.SeedSequence(setup.seed, spawn_key=(index,)).spawn(2)
    payload_rng, channel_rng = (np.random.default_rng(seed) for seed in seeds)
    classes = [c for c, count in enumerate(counts) for _ in range(count)]
    sent = [
        (c, draw_payload(setup.payloads, scheme.classes[c], serial, payload_rng))
        for serial, c in enumerate(classes, start=index * len(classes))
    ]
    encoder = Encoder(scheme)
    frames = (encoder.encode(payload, user_class) for user_class, payload in sent)
    samples, _ = setup.channel.transmit(frames, scheme.frame_length, ebn0_db, channel_rng)
    return Trial(setup, counts, ebn0_db, index, samples, sent)


def run_trial(trial: Trial, receiver: Receiver, cancel: threading.Event | None = None) -> Outcome:
    start = time.thread_time()
    frame = trial.decode(receiver, cancel)
    return trial.score(frame, time.thread_time() - start)
