"""Thousands of frames through the radio receiver, with dropouts: is each decoded or counted?

It exits with status 1 if a frame that no dropout touched is lost, or a lost frame goes uncounted.
The default scheme is a small one, so that the run takes a minute or two.
"""

import argparse
import resource
import sys
from collections import Counter

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio
from numpy.typing import NDArray

SMALL = cd.Scheme(
    name="small",
    channel_uses=4000,
    preamble_share=0.01,
    classes=(cd.UserClass(payload_bits=64, section_bits=12, bins=2),),
)
RATE = 500e3
SNR_DB = 5.0
BATCH = 10  # frames that share their offsets, and that get one dropout at most
DROPOUT_CHANCE = 0.5
LONGEST_DROPOUT = 3  # frames
EPOCH = 1_800_000_000
FAILURES = ("broken", "missed", "weak", "other_scheme", "truncated")


class Soak:
    def __init__(self, scheme: cd.Scheme, users: int, seed: int) -> None:
        self.scheme, self.users = scheme, users
        self.rng = np.random.default_rng(seed)
        self.encoder = cd.Encoder(scheme)
        self.modulator = radio.Modulator(scheme, RATE)
        self.receiver = radio.StreamReceiver(scheme, RATE, threads=1)
        self.tally: Counter[str] = Counter()
        self.position = 0  # in the stream before its dropouts

    def run_batch(self) -> None:
        random_payload = self.scheme.classes[0].random_payload
        sent = [{random_payload(self.rng) for _ in range(self.users)} for _ in range(BATCH)]
        samples = self._received(sent)
        length = samples.size / BATCH
        cut = resumed = samples.size
        if self.rng.random() < DROPOUT_CHANCE:
            lost = round(np.exp(self.rng.uniform(np.log(4), np.log(LONGEST_DROPOUT * length))))
            cut = int(self.rng.uniform(length, samples.size - length - lost))
            resumed = cut + lost
        receptions = self._push(samples[:cut], 0) + self._push(samples[resumed:], resumed)
        self.position += samples.size
        lists = [{message.payload for message in r.frame.messages} for r in receptions]
        self.tally["false messages"] += len(set().union(*lists) - set().union(*sent))
        for frame, payloads in enumerate(sent):
            touched = cut < (frame + 1) * length and resumed > frame * length and cut < resumed
            outcome = "decoded in full" if payloads in lists else "not decoded in full"
            self.tally[f"{'touched by a dropout' if touched else 'untouched'}, {outcome}"] += 1

    def _received(self, sent: list[set[bytes]]) -> NDArray[np.complex64]:
        bursts = [self.modulator.burst(sum(map(self.encoder.encode, sorted(p)))) for p in sent]
        power = self.modulator.amplitude**2 * RATE / radio.DEFAULT_SYMBOL_RATE
        link = radio.SimulatedLink(
            RATE,
            clock_error_ppm=self.rng.uniform(-50, 50),
            carrier_offset_hz=self.rng.uniform(-20e3, 20e3),
            noise_power=power / 10 ** (SNR_DB / 10),
            dc=0.05,
            bits=8,
        )
        return link.apply(np.concatenate(bursts), self.rng)

    def _push(self, samples: NDArray[np.complex64], offset: int) -> list[radio.Reception]:
        seconds, rest = divmod(self.position + offset, int(RATE))
        self.receiver.set_time(EPOCH + seconds, rest / RATE)
        return [r for chunk in np.array_split(samples, 20) for r in self.receiver.push(chunk)]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", help="a preset or a file (default: 64 bits in 4000 uses)")
    parser.add_argument("--users", type=int, default=5)
    parser.add_argument("--frames", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    print(", ".join(f"{name} {value}" for name, value in vars(arguments).items()))
    soak = Soak(cd.Scheme.load(arguments.scheme or SMALL), arguments.users, arguments.seed)
    batches = -(-arguments.frames // BATCH)
    for batch in range(1, batches + 1):
        soak.run_batch()
        if batch % max(batches // 10, 1) == 0:
            print(f"{batch * BATCH} frames: peak memory {peak_megabytes():.1f} MB", flush=True)
    soak.receiver.flush()
    counts = soak.receiver.counts
    print(counts)
    for name, count in sorted(soak.tally.items()):
        print(f"{name}: {count}")
    accounted = counts.frames + sum(getattr(counts, name) for name in FAILURES)
    print(f"demodulated or counted: {accounted} of {batches * BATCH}")
    return int(accounted != batches * BATCH or soak.tally["untouched, not decoded in full"] > 0)


if __name__ == "__main__":
    sys.exit(main())
