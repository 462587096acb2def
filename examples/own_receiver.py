#!/usr/bin/env python3
"""The paper's receiver in NumPy, a changed denoiser, and the built-in receiver, in one plot.

docs/guides/toolbox.md explains the parts. To try an idea, copy this file and add a denoiser.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.simulation import Setup, Simulator, plot

# From the code, each entry's likelihood ratio and the bin's users, to the probability that each
# entry is in use.
Denoiser = Callable[[cd.OuterCode, np.ndarray, float], np.ndarray]


def posterior(likelihoods: np.ndarray, shares: np.ndarray | float, users: float) -> np.ndarray:
    """The probability that an entry is in use, if each user picks it with probability `shares`."""
    prior = -np.expm1(users * np.log1p(-np.minimum(shares, 0.999)))
    weighted = prior * likelihoods
    return weighted / (weighted + 1 - prior)


def paper_denoiser(code: cd.OuterCode, likelihoods: np.ndarray, users: float) -> np.ndarray:
    """One round of belief propagation gives each entry its prior."""
    local = posterior(likelihoods, 1 / code.section_size, users)
    return posterior(likelihoods, code.propagate(local), users)


@dataclass(frozen=True)
class Amp:
    """Approximate message passing over all bins at once, for a scheme of one class and one part."""

    scheme: cd.Scheme
    denoiser: Denoiser
    iterations: int = 10

    def __call__(self, samples: np.ndarray, users: tuple[int], gain: float) -> list[bytes]:
        code = cd.OuterCode(self.scheme)
        matrices = [cd.Sensing(self.scheme, group) for group in range(len(self.scheme.groups))]
        users_per_bin = users[0] / len(matrices)
        residual = data = samples[self.scheme.preamble_length :]
        beliefs = [np.zeros(matrix.state_shape, np.float32) for matrix in matrices]

        for _ in range(self.iterations):
            variance = float(np.mean(residual**2))
            next_residual = data.copy()
            for bin_, matrix in enumerate(matrices):
                amplitude = gain * matrix.amplitude
                observation = matrix.adjoint(residual) + amplitude * beliefs[bin_]
                evidence = amplitude / variance * (observation - amplitude / 2)
                belief = self.denoiser(code, np.exp(evidence.clip(-30, 30)), users_per_bin)
                # The Onsager term keeps the next observation's errors Gaussian.
                onsager = amplitude**2 / variance * np.sum(belief * (1 - belief)) / data.size
                next_residual += onsager * residual - amplitude * matrix.forward(belief)
                beliefs[bin_] = belief
            residual = next_residual

        found = [
            (score, code.payload(word))
            for bin_, belief in enumerate(beliefs)
            for word, score in zip(*code.stitch(belief, belief[0].sum()), strict=True)
            if code.bin(word) == bin_
        ]
        return [payload for _, payload in sorted(found, reverse=True)[: users[0]]]


def two_round_denoiser(code: cd.OuterCode, likelihoods: np.ndarray, users: float) -> np.ndarray:
    """The change: a second round, in which each check also hears from the checks beside it."""
    checks = [[section for section, _ in terms] for terms in code.equations]
    odds = likelihoods * (users / code.section_size)
    messages = [np.ones((len(sections), code.section_size), np.float32) for sections in checks]
    for _ in range(2):
        for check, sections in enumerate(checks):
            from_elsewhere = odds[sections] / messages[check]
            messages[check] = code.check_messages(check, from_elsewhere / (1 + from_elsewhere))
            odds[sections] = from_elsewhere * messages[check]
    return odds / (1 + odds)


def compare(args: argparse.Namespace) -> None:
    scheme = cd.Scheme.load(args.scheme)
    if len(scheme.classes) > 1 or scheme.classes[0].parts > 1:
        raise ValueError(f"scheme {scheme.name!r} must have one class, of one part")
    decoders = {
        "Paper's denoiser": Amp(scheme, paper_denoiser),
        "Two rounds": Amp(scheme, two_round_denoiser),
        "Built-in receiver": None,
    }
    results = []
    for label, decoder in decoders.items():
        setup = Setup(scheme, decoder=decoder, seed=args.seed)
        with Simulator(setup, workers=args.workers) as simulator:
            for ebn0_db in args.ebn0:
                pupe = simulator.measure(args.users, ebn0_db, args.frames).pupe()
                print(
                    f"{label}, {ebn0_db:g} dB: PUPE {pupe.value:.3f} "
                    f"({pupe.low:.3f} to {pupe.high:.3f})"
                )
        results.append(simulator.result)
    plot(results, args.output, labels=list(decoders), published="none", overwrite=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="paper-2", help="a preset or a scheme file")
    parser.add_argument("--users", type=int, default=50, help="active users in each frame")
    parser.add_argument(
        "--ebn0", type=float, nargs="+", default=[0.5, 1, 1.5, 2], help="values of Eb/N0 in dB"
    )
    parser.add_argument("--frames", type=int, default=20, help="frames at each point")
    parser.add_argument("--seed", type=int, default=1000, help="chooses the payloads and noise")
    parser.add_argument("--workers", type=int, help="processes; by default, one for each core")
    parser.add_argument("--output", default="own-receiver.png", help="the plot, which is replaced")
    try:
        compare(parser.parse_args())
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
