"""When nothing decodes: which flags would find a burst in the same samples."""

import collections
import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..recordings import Recording
from ..recordings.samples import RAW_TYPES
from .listener import Listener
from .other_settings.survey import SAME_RATE, USUAL_RATES, FoundSignal, roundest

# An excerpt has this many blocks, each as long as a burst, with the one of interest in the middle.
_BLOCKS = 5
_LONGEST_BLOCK = 1 << 20
# Other settings must gain this much, to be named as the cause.
_CLEARLY_BETTER_DB = 3.0
# Settings that give a burst this clean are right.
_AMPLE_SNR_DB = 15.0
_ROUND_RATE = 6e-5

_Samples = NDArray[np.complex64]


class SettingsSearch:
    """Keeps three excerpts of a stream: its start, its first sign of a burst, and its loudest."""

    def __init__(self, recording: Recording, listener: Listener) -> None:
        self._recording = recording
        self._listener = listener
        self._tuning = listener.tuning
        length = min(listener.burst_seconds * self._tuning.sample_rate, _LONGEST_BLOCK)
        self._block_length = 8 * math.ceil(length / 8)  # whole samples of any other type
        self._waiting: list[_Samples] = []
        self._recent: collections.deque[_Samples] = collections.deque(maxlen=_BLOCKS)
        self._excerpts: dict[str, list[_Samples]] = {}
        self._loudest = 0.0

    def add(self, samples: _Samples) -> None:
        """Takes the samples that the listener has just had."""
        self._waiting.append(samples)
        if sum(map(len, self._waiting)) >= self._block_length:
            joined = np.concatenate(self._waiting)
            edges = range(self._block_length, joined.size + 1, self._block_length)
            *blocks, rest = np.split(joined, edges)
            self._waiting = [rest]
            for block in blocks:
                self._add_block(block)

    def advice(self) -> str | None:
        """The cause and the flags that mend it, or None if no other settings find a burst."""
        if self._waiting:
            self._add_block(np.concatenate(self._waiting))
        excerpts = [self._excerpts.get(name, []) for name in ("seen", "loudest", "start")]
        for index, blocks in enumerate(excerpts):
            earlier = {id(block) for other in excerpts[:index] for block in other}
            if blocks and id(blocks[len(blocks) // 2]) not in earlier:
                samples = np.concatenate(blocks)
                if samples.size and (found := self._advice_for(samples)):
                    return found
        return None

    def _add_block(self, block: _Samples) -> None:
        self._recent.append(block)
        for blocks in self._excerpts.values():
            if len(blocks) < _BLOCKS:
                blocks.append(block)
        self._excerpts.setdefault("start", [block])
        if self._listener.bursts_seen():
            self._excerpts.setdefault("seen", list(self._recent)[1 - _BLOCKS :])
        with np.errstate(over="ignore", invalid="ignore"):
            loudness = float(np.abs(block[::3]).sum())
        if loudness > self._loudest * (1 + 5 / math.sqrt(self._block_length)):  # not by chance
            self._loudest = loudness
            self._excerpts["loudest"] = list(self._recent)[-(_BLOCKS + 1) // 2 :]

    def _advice_for(self, samples: _Samples) -> str | None:
        settings = self._tuning.sample_rate, self._tuning.offset_hz
        survey = self._listener.survey(samples)
        as_given = survey.at(*settings)
        least = as_given.snr_db + _CLEARLY_BETTER_DB if as_given else -math.inf
        advice = self._worded(as_given) if as_given else None
        if as_given and as_given.certain:
            return advice
        certain = False
        # A strong burst shows faintly through some wrong settings too, so the best one counts.
        for other, words in self._other_readings(samples):
            if (found := self._listener.survey(other).at(*settings)) and found.snr_db > least:
                advice = f"{words}, which finds a burst with SNR {found.snr_db:.1f} dB."
                least, certain = found.snr_db + _CLEARLY_BETTER_DB, found.certain
        found = survey.search(*settings, least) if least < _AMPLE_SNR_DB and not certain else None
        return (self._worded(found) if found else None) or advice

    def _other_readings(self, samples: _Samples) -> Iterator[tuple[_Samples, str]]:
        layout = self._recording.layout
        if not layout.raw:
            return
        data = layout.sample_type.encode(samples)  # the bytes as they came
        skipped = layout.segments[0].header_bytes + self._recording.skipped_bytes
        # Integers never pass for floats.
        surely_floats = layout.sample_type.is_float and _is_sane(samples)
        for name, kind in RAW_TYPES.items():
            same = kind == layout.sample_type
            for skip in range(1, kind.size) if same else [0]:
                count = min((len(data) - skip) // kind.size, _BLOCKS * _LONGEST_BLOCK)
                if count <= 0 or (surely_floats and not kind.is_float):
                    continue
                if not _is_sane(other := kind.decode(data[skip : skip + count * kind.size])):
                    continue
                if same:
                    cause = "the bytes are out of step, as after a header or lost bytes"
                    yield other, f"{cause}; give --skip-bytes {(skipped + skip) % kind.size}"
                else:
                    yield other, f"the samples are of another type; give --format {name}"

    def _worded(self, found: FoundSignal) -> str | None:
        given = self._tuning
        factor = found.sample_rate / given.sample_rate
        # Only the ratio of the two rates can be measured, so either may be the wrong one.
        rates = [
            ("sample", _round_rate(found.sample_rate), found.tuning_offset_hz),
            ("symbol", _round_rate(given.symbol_rate / factor), found.tuning_offset_hz / factor),
        ]
        recorded = self._recording.signal.sample_rate == given.sample_rate
        is_round = float(f"{rates[1][1]:.3g}") == rates[1][1]
        if is_round and (recorded or rates[0][1] / 1e6 not in USUAL_RATES):
            rates.reverse()
        (kind, rate, offset), (other_kind, other_rate, _) = rates
        causes, flags, aside = [], [], ""
        if abs(factor - 1) > SAME_RATE:
            causes.append(
                f"the {kind} rate is wrong, as no burst fits at {given.sample_rate:.10g} samples "
                f"and {given.symbol_rate:.10g} symbols per second"
            )
            flags.append(f"--{kind}-rate {rate:.10g}")
            aside = f" If the {kind} rate was right, the {other_kind} rate is {other_rate:.10g}."
        spread = found.spread_hz / (factor if kind == "symbol" else 1)
        scaled = dataclasses.replace(found, tuning_offset_hz=offset, spread_hz=spread)
        for advice in self._listener.advice(scaled):
            causes.append(advice.cause)
            flags.append(advice.flag)
        if not flags:
            return None
        return (
            f"{', and '.join(causes)}; give {' '.join(flags)}, which finds a burst with SNR "
            f"{found.snr_db:.1f} dB.{aside}"
        )


def _is_sane(samples: _Samples) -> bool:
    """Misread floats have random exponents."""
    sizes = np.abs(samples.view(np.float32)[::5])
    return bool(np.mean((sizes == 0) | ((sizes > 1e-12) & (sizes < 1e9))) > 0.9)


def _round_rate(rate: float) -> float:
    return roundest(rate, _ROUND_RATE * rate)
