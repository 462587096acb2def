"""How well one bin is decoded at each signal-to-noise ratio: state evolution's inner half.

AMP shows the denoiser each entry in Gaussian noise, so an entry that was sent has a log likelihood
ratio of mean s / 2 and variance s, with s = d^2 / tau^2. A population of words is followed through
belief propagation on the class's graph and through the search. The other entries of a section are
never drawn: their effect on a check follows from the population itself (see `_background`).
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...scheme import UserClass

Array = NDArray[np.float64]

_WORDS = 4096
_QUANTILES = (np.arange(_WORDS) + 0.5) / _WORDS
_SWEEPS = 3
# The log odds at which the search finds a word. An exhaustive one would need 0. This is the model's
# one fitted number: it brings eight-bin schemes within 0.2 dB of a beam search.
_SEARCH_MARGIN = 4.0
# The grid of s, over the s at which a word's mean score equals its information.
_RATIOS = np.concatenate([[0.01, 0.15, 0.3], np.geomspace(0.4, 2.6, 33), [3.2, 4.5, 8.0]])
# A check's background is tabulated in these steps. One jump is cut at a quarter of the table.
_STEP, _CELLS = 1 / 32, 2048


@dataclass(frozen=True, eq=False)
class Response:
    """Means over a bin's words, at each ratio of `snr`.

    Attributes:
        snr: Rising values of s, an entry's energy over the residual's variance.
        left: The share of a word's energy that stays in the residual.
        left_square: The mean of that share's square.
        missed: The chance that the word is not listed, were decoding to end there.
    """

    snr: Array
    left: Array
    left_square: Array
    missed: Array


@dataclass(frozen=True)
class _Code:
    """What of a class decides its response: neither its name nor its power."""

    section_bits: int
    information_sections: int
    graph: tuple[tuple[int, int], ...]
    message_bits: int
    bins: int
    is_hashed: bool


def bin_response(user_class: UserClass, users: float, search: bool = True) -> Response:
    """For a bin that holds `users`, with AMP alone or with the `search`'s words cancelled."""
    c = user_class
    if c.equations:
        raise ValueError(
            "state evolution has no model of a class that is given by equations, only of one that "
            "has a graph; simulate the scheme instead"
        )
    code = _Code(
        c.section_bits, c.information_sections, c.graph, c.part_bits, c.bins, c.binning == "hash"
    )
    return _responses(code, max(users, 1.0))[search]


@functools.lru_cache(maxsize=256)
def _responses(code: _Code, users: float) -> tuple[Response, Response]:
    sections = code.information_sections + len(code.graph)
    rng = np.random.default_rng(0)  # fixed, so that a prediction is a function of the scheme
    noise = np.array([rng.permutation(special.ndtri(_QUANTILES)) for _ in range(sections)])
    luck = rng.random((len(code.graph), 3, _WORDS)).argsort()
    messages = np.ones(luck.shape)
    changed, ways = _rivals(code)
    sizes = changed.sum(axis=1, keepdims=True)
    shortfalls = -(changed @ noise) / np.sqrt(sizes)
    snrs = _RATIOS * 2 * code.information_sections * code.section_bits * math.log(2) / sections
    alone: list[tuple[float, float, float]] = []
    searched: list[tuple[float, float, float]] = []
    for snr in snrs:
        ratios = np.exp(np.minimum(snr / 2 + math.sqrt(snr) * noise, 60))
        left = 1 - _beliefs(code, users, ratios, messages, luck).mean(axis=0)
        found, missed = _found(code, users, ratios), np.ones(_WORDS)
        # A word that is found is still lost if any rival's entries happen to outshine its own.
        missed[found] = -np.expm1(-ways @ special.ndtr(shortfalls[:, found] - np.sqrt(sizes * snr)))
        for means, share in ((alone, left), (searched, left * missed)):
            means.append((share.mean(), np.mean(share**2), missed.mean()))
    return Response(snrs, *np.transpose(alone)), Response(snrs, *np.transpose(searched))


def _beliefs(
    code: _Code, users: float, ratios: Array, messages: Array, luck: NDArray[np.intp]
) -> Array:
    """Each sent entry's belief. `messages` carry over from the last, lower, ratio, as in AMP."""
    size = 1 << code.section_bits
    odds = ratios * (users / size)
    largest = 10 ** (250 / max(np.bincount(np.ravel(code.graph))))  # keeps their product finite
    ends = [(*pair, code.information_sections + check) for check, pair in enumerate(code.graph)]
    for check, sections in enumerate(ends):
        odds[list(sections)] *= messages[check]
    for sweep in range(_SWEEPS):
        for check in sorted(range(len(ends)), reverse=sweep % 2 == 1):
            sections_of_check = list(ends[check])
            others = odds[sections_of_check] / messages[check]
            beliefs = others / (1 + others)
            for side in range(3):
                own = beliefs[side - 1] * beliefs[side - 2] * (size / users**2)
                message = own + _background(own)[luck[check, side]]
                messages[check, side] = np.minimum(message, largest)
            odds[sections_of_check] = others * messages[check]
    return np.asarray(odds / (1 + odds))


def _background(own: Array) -> Array:
    """What all other pairs of entries add to a check's message, at each of `_QUANTILES`.

    A belief is a calibrated probability, so pairs that add j to a message by chance are 1 / j
    times as frequent as sent pairs that do. Their sum is compound Poisson, with mean 1.
    """
    cells = np.minimum(own / _STEP + 0.5, _CELLS // 4).astype(np.intp)
    jumps = np.bincount(cells, 1 / np.maximum(own, _STEP / 2), _CELLS) / own.size
    jumps[0] = 0
    mass = np.fft.irfft(np.exp(np.fft.rfft(jumps) - jumps.sum()))
    small = np.count_nonzero(cells == 0) / own.size
    return np.asarray(np.searchsorted(np.cumsum(mass), _QUANTILES) * _STEP + max(small, 1e-3))


def _found(code: _Code, users: float, ratios: Array) -> NDArray[np.bool_]:
    """The words that the search finds, by their score as the list receiver caps it."""
    remaining = users
    for _ in range(3):
        scores = -np.log(1 / ratios + remaining / (1 << code.section_bits)).sum(axis=0)
        prior = math.log(code.bins * remaining) - code.message_bits * math.log(2)
        found = scores + prior > _SEARCH_MARGIN
        remaining = max(users * (1 - float(found.mean())), 1.0)
    return np.asarray(found)


def _rivals(code: _Code) -> tuple[Array, Array]:
    """For each run of information sections: which sections change with it, and in how many ways."""
    count = code.information_sections
    spare_bits = count * code.section_bits - code.message_bits
    changed, ways = [], []
    for first, length in itertools.product(range(count), range(1, count)):
        run = {(first + i) % count for i in range(length)}
        changed.append(
            [i in run for i in range(count)] + [not run.isdisjoint(p) for p in code.graph]
        )
        bins = code.bins if code.is_hashed or 0 in run else 1
        ways.append(2.0 ** (length * code.section_bits - spare_bits) / bins)
    return np.array(changed, float), np.array(ways)
