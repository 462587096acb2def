"""Why the list receiver misses the messages that it misses, on the Gaussian channel.

After each decode, the missed messages are grouped with the false ones that they overlap, and the
exact likelihood says whether the list would have been better with the truth in it.
"""

import argparse
import math
from collections import Counter
from collections.abc import Collection

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.codec.receiver import EFFORTS
from gnuradio.codeddemix.codec.words import WordFormat
from gnuradio.codeddemix.simulation import Setup, make_trial
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

STALLED, SEARCH, LIKELIER, FAINT = CAUSES = (
    "AMP stalled",
    "the search missed the word",
    "a likelier word won",
    "the word was less likely than no word",
)
STALLED_SHARE = 0.3  # of a frame's messages missed, which no other cause comes near


def causes(
    scheme: cd.Scheme,
    y: NDArray[np.float32],
    gain: float,
    sent: Collection[bytes],
    listed: Collection[bytes],
) -> Counter[str]:
    """The missed messages of a one-class frame with unit noise, counted by cause."""
    missed = sorted(set(sent) - set(listed))
    if not missed or len(missed) > STALLED_SHARE * len(sent):
        return Counter({STALLED: len(missed)})
    encoder, words = cd.Encoder(scheme), WordFormat(scheme, 0)
    wrong = missed + sorted(set(listed) - set(sent))
    symbols = np.array([words.split(payload)[0] for payload in wrong])
    _, clusters = connected_components((symbols[:, None] == symbols).sum(axis=2) >= 2)
    noise = y - gain * sum(encoder.encode(payload).astype(float) for payload in sent)
    found: Counter[str] = Counter()
    for cluster in set(clusters):
        members = [wrong[index] for index in np.flatnonzero(clusters == cluster)]
        signs = [1 if payload in missed else -1 for payload in members]
        if 1 not in signs:
            continue
        error = gain * sum(s * encoder.encode(p) for s, p in zip(signs, members, strict=True))
        # The log odds of the truth against what was listed, with all other users cancelled.
        odds = error @ (noise + error / 2) - sum(signs) * scheme.classes[0].payload_bits * math.log(
            2
        )
        found[SEARCH if odds > 0 else LIKELIER if -1 in signs else FAINT] += signs.count(1)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="hashed-8")
    parser.add_argument("--users", type=int, default=100)
    parser.add_argument("--ebn0", type=float, default=0.0)
    parser.add_argument("--effort", choices=EFFORTS, default="max")
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    setup = Setup(cd.Scheme.load(arguments.scheme), effort=arguments.effort, seed=arguments.seed)
    receiver = setup.receiver()
    total: Counter[str] = Counter()
    for index in range(arguments.frames):
        trial = make_trial(setup, arguments.users, arguments.ebn0, index)
        listed = [message.payload for message in trial.decode(receiver).messages]
        sent = [payload for _, payload in trial.sent]
        total += causes(setup.scheme, trial.samples, 10 ** (arguments.ebn0 / 20), sent, listed)
    print(f"{total.total()} of {arguments.users * arguments.frames} messages were missed:")
    for cause in CAUSES:
        print(f"{total[cause]:6}  {cause}")


if __name__ == "__main__":
    main()
