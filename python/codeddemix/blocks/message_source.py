"""Traffic for one class of users."""

import time

import numpy as np

from .. import checks, limits
from ..scheme import AlohaScheme, SchemeSource, load_any
from ._support import parameters, pmts
from ._support.block import FRAMES_AHEAD, Block
from ._support.sources import ThreadedSource

CONTENTS = ("random", "text")

# Seconds between looks at the encoders.
_SHORTEST_PAUSE = 0.002
_LONGEST_PAUSE = 0.05


class message_source(ThreadedSource):
    """Publishes a message list on `messages` for each frame, with a payload for each user.

    Message ports have no back-pressure, so it watches the encoders that it feeds: it keeps two
    frames ahead of them, and ends when they do.

    Args:
        users: Messages per frame.
        frames: How many to send before it ends; 0 for no end. The next run then sends as many new
            ones.
        period: The least time between frames, in seconds.
        seed: Decides the payloads. Each source in a flowgraph sends its own, also from one seed.
        content: "random" bits, or "text" that names the user and the frame.
    """

    def __init__(
        self,
        scheme: SchemeSource | AlohaScheme,
        user_class: int = 0,
        users: int = 25,
        frames: int = 0,
        period: float = 0.0,
        seed: int = 0,
        content: str = "random",
    ) -> None:
        super().__init__("message_source")
        self.scheme = load_any(scheme)
        self._index = parameters.class_index(self.scheme, user_class)
        self._user_class = parameters.user_classes(self.scheme)[self._index]
        self._frames = checks.integer("frames", frames, 0, parameters.MAX_FRAME_NUMBER)
        self._content = checks.choice("content", content, CONTENTS)
        self._seed = seed
        self._rng = parameters.generator(seed, "payloads", self._index)
        self.set_users(users)
        self.set_period(period)
        self.frames_sent = 0
        self._last_frame = self._frames
        self._encoders: dict[Block, int] = {}  # each with its `ends` before this run
        self.add_message_output("messages")

    def set_users(self, users: int) -> None:
        self._users = checks.integer("users", users, 0, limits.MAX_USERS)

    def set_period(self, period: float) -> None:
        self._period = parameters.period(period)

    def reset(self) -> None:
        """Lets the next run send `frames` more, which an error meter adds to its counts."""
        self._last_frame = self.frames_sent + self._frames

    def on_start(self) -> None:
        if self.is_new_run:
            self.began_afresh = 0 < self._last_frame <= self.frames_sent and bool(self._frames)
            if self.began_afresh:
                self.reset()
        if not self.frames_sent:
            self._rng = self._own_generator()
        fed = self.subscribers("messages")
        self._encoders = {block: block.ends for block in fed if block.frames_waiting() is not None}
        super().on_start()

    def _own_generator(self) -> np.random.Generator:
        """Sources of one class and seed take a stream each, in the order that they were made."""
        earlier = sum(
            (peer._index, peer._seed) == (self._index, self._seed)
            for peer in self.peers
            if isinstance(peer, message_source) and peer.unique_id() < self.unique_id()
        )
        purpose = f"payloads {earlier}" if earlier else "payloads"
        return parameters.generator(self._seed, purpose, self._index)

    def send(self) -> None:
        sent_at = -float("inf")
        while not self._frames or self.frames_sent < self._last_frame:
            if not self._wait_for_turn(sent_at):
                break
            sent_at = time.monotonic()
            metadata = pmts.to_dict({"user_class": self._index})
            pdus = [pmts.pdu(self._payload(user), metadata) for user in range(self._users)]
            frame = pmts.to_dict({"frame": self.frames_sent})
            self.publish("messages", pmts.message_list(frame, pdus))
            self.frames_sent += 1

    def _wait_for_turn(self, sent_at: float) -> bool:
        """False if there will be no further turn."""
        pause, encoders = _SHORTEST_PAUSE, self._encoders
        while not self.stopping.is_set():
            backlogs = [block.backlog() for block, ends in encoders.items() if block.ends == ends]
            if encoders and not backlogs:
                return False
            # With nothing to hold it back, a source without an end would fill the memory.
            period = self._period if encoders or self._frames else self._period or _LONGEST_PAUSE
            early = sent_at + period - time.monotonic()
            if early <= 0 and max(backlogs, default=0) < FRAMES_AHEAD:
                return True
            self.stopping.wait(min(early if early > 0 else pause, _LONGEST_PAUSE))
            pause = min(2 * pause, _LONGEST_PAUSE)
        return False

    def _payload(self, user: int) -> bytes:
        user_class = self._user_class
        random = user_class.random_payload(self._rng)
        if self._content == "random":
            return random
        text = f"u{user} f{self.frames_sent} {random.hex()}"[: user_class.payload_bits // 8]
        return text.encode().ljust(user_class.payload_bytes, b"\0")
