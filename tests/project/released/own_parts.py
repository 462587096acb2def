"""A user's own parts. The results beside this file were measured with them by release 7aac8fa.

Their digests hash this code, so never edit it.
"""

from dataclasses import dataclass

from gnuradio.codeddemix import Receiver, aloha
from gnuradio.codeddemix.simulation import AlohaSetup, Channel, Setup, make_trial


@dataclass(frozen=True)
class Impulsive(Channel):
    share: float = 0.002

    def noise(self, frame_length, rng):
        noise = super().noise(frame_length, rng)
        noise[rng.random(noise.size) < self.share] *= 20
        return noise


@dataclass(frozen=True)
class Shifted(Setup):
    shift: int = 100

    def trial(self, users, ebn0_db, index):
        return make_trial(Setup(self.scheme, self.channel), users, ebn0_db, index + self.shift)


@dataclass(frozen=True)
class Faint(aloha.Channel):
    gain: float = 0.9

    def arrival(self, *arguments):
        samples, offset = super().arrival(*arguments)
        return samples * self.gain, offset


receiver = Receiver("hashed-2", effort="fast", threads=1)


def clipping(samples, users, gain):
    return receiver.decode(samples.clip(-4, 4), users, gain)


def listening(samples):
    fresh = aloha.Receiver("aloha-128", effort="fast", threads=1)
    return fresh.push(samples) + fresh.flush()


SETUPS = {
    "frames": Setup("hashed-2", effort="fast"),
    "frames-own": Shifted("hashed-2", Impulsive(), decoder=clipping),
    "aloha": AlohaSetup(seconds=0.1, lead_in=0.05, effort="fast"),
    "aloha-decoder": AlohaSetup(seconds=0.1, lead_in=0.05, decoder=listening),
    "aloha-own": AlohaSetup(channel=Faint(), seconds=0.1, lead_in=0.05, decoder=listening),
}
