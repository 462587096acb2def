"""One burst at several antennas, as the single segment that the reader follows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...frontend import pulse
from ..air_frame import SYNC_SYMBOLS, AirFrame
from ..finding.pooling import pooled
from ..following.track import Track
from ..following.tracking import Blocks
from . import equaliser
from .burst_samples import BurstSamples
from .envelope import EnvelopeMeter
from .losses import lost_symbols

# Noise passes the first strength once in 20 tries. Over the second, gaps in the pilots show.
_HEARD = 3.0
_CLEARLY_HEARD = 100.0
# A symbol is erased where the antennas that still have it bring less than this share of the SNR.
_LEAST_SHARE = 0.3
# The reference is the first antenna with this share of the best one's SNR, so it seldom changes.
_REFERENCE_SHARE = 0.1
_LEAST_SYMBOLS = 32
_LEAST_TO_EQUALISE = SYNC_SYMBOLS // 2
_SNR_RANGE = (1e-10, 1e6)
_WIDEST_RATIO = 1e12


class Combination(BurstSamples):
    """Adds the antennas in phase, each weighted by its SNR (maximum-ratio combining).

    The sum has the gain of one of them, the reference, also where another is blanked or lost.

    Args:
        positions: In the burst, of the `known` symbols from which the weights come.

    Attributes:
        snrs: Of the known symbols at each antenna.
        allowance: The strength that those symbols gain from the weights being fitted to them.
    """

    def __init__(
        self,
        air: AirFrame,
        blocks: Blocks,
        parts: Sequence[BurstSamples],
        track: Track,
        positions: NDArray[np.intp],
        known: NDArray[np.complex64],
    ) -> None:
        one = parts[0]
        super().__init__(
            air.symbols, one.first, one.cleaned, one.ratio, one.waveform, one.carrier, one.swapped
        )
        self.excised_share = float(np.mean([part.excised_share for part in parts]))
        self._air, self._blocks, self._parts = air, blocks, parts
        self._known = positions, known
        self._waveforms = [part.waveform for part in parts]
        self._lost = np.zeros((len(parts), air.symbols), bool)
        self._judged = np.zeros(len(parts), bool)
        self._gains = np.ones(len(parts), complex)
        self.snrs = self._weights = np.ones(len(parts))
        self._strengths = np.zeros(len(parts))
        self._reference = 0
        self._combine(track)
        counted = self._strengths[self._weights > 0].sum()
        self.allowance = max(float(counted - pooled(self._strengths)), 0.0)

    def level(self, meter: EnvelopeMeter, track: Track) -> None:
        for part in self._parts:
            part.level(meter, track)
        self._waveforms = [part.waveform for part in self._parts]
        self._combine(track)

    def leave_out_losses(self, track: Track, channel: str) -> None:
        """Of single antennas, whose pilots stop. What all have lost is for the reader to find."""
        air = self._air
        for index in np.flatnonzero((self._strengths > _CLEARLY_HEARD) & ~self._judged):
            self._judged[index] = True
            part = self._parts[index]
            products = track.read(part.waveform, air.known_at) * air.known[channel].conj()
            kept = ~part.erased(track)[air.known_at]
            self._lost[index] = lost_symbols(air, self._blocks, products, kept, part.steps)
        self._lost &= self._share(~self._lost) >= _LEAST_SHARE
        if self._lost.any():
            self._combine(track)

    def refine(self, blocks: Blocks, track: Track, channel: str) -> None:
        """Takes the weights from all the known symbols of a burst that is surely there."""
        self._known = blocks.positions, blocks.known[channel]
        self._combine(track)
        self.leave_out_losses(track, channel)  # of an antenna whose sync was covered

    def equalise(self, track: Track) -> int:
        """Undoes each antenna's own echoes, and returns the most taps that one needed."""
        (positions, known), most = self._known, 0
        for index, erased in enumerate(self.erased_rows(track)):
            kept = ~erased[positions]
            if self._strengths[index] > _CLEARLY_HEARD and kept.sum() >= _LEAST_TO_EQUALISE:
                waveform = self._waveforms[index]
                taps = equaliser.design(waveform, track, positions[kept], known[kept])
                if taps is not None:
                    self._waveforms[index] = equaliser.apply(waveform, taps)
                    most = max(most, taps.size)
        if most:
            self._combine(track)
        return most

    def rows(self) -> list[tuple[pulse.Spline, float]]:
        """Each antenna's waveform, and the factor that brings it to the scale of the sum."""
        ratios = [part.cleaned.scale / self.cleaned.scale for part in self._parts]
        factors = np.clip(ratios, 1 / _WIDEST_RATIO, _WIDEST_RATIO).tolist()
        return list(zip(self._waveforms, factors, strict=True))

    def relative_gains(self) -> NDArray[np.complex128]:
        """Of the known symbols at each antenna, over that at the reference."""
        return np.asarray(self._gains * [f for _, f in self.rows()] / self._gains[self._reference])

    def erased_rows(self, track: Track) -> NDArray[np.bool_]:
        return np.array([part.erased(track) for part in self._parts]) | self._lost

    def erased(self, track: Track) -> NDArray[np.bool_]:
        return self._share(~self.erased_rows(track)) < _LEAST_SHARE

    def amplitudes(self, track: Track, positions: NDArray[np.intp]) -> NDArray[np.float32]:
        return self._parts[self._reference].amplitudes(track, positions)

    def blanked_symbols(self, track: Track, first: int, last: int) -> float:
        return sum(part.blanked_symbols(track, first, last) for part in self._parts)

    def _share(self, kept: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.asarray(self._weights @ kept / self._weights.sum())

    def _combine(self, track: Track) -> None:
        kept = ~self.erased_rows(track)
        self._weigh(track, kept)
        reference = self._parts[self._reference]
        self.cleaned, self.steps = reference.cleaned, reference.steps
        size, rate = self.waveform.coefficients.size, self.waveform.rate
        shares = np.ones((len(kept), 1), np.float32)
        if not kept[:, self._air.known_at[0] : self._air.known_at[-1]].all():
            nearest = np.rint((np.arange(size) / rate - track.start) / track.period).astype(np.intp)
            # The known symbols must keep their gain, whereas faint data is better left faint.
            least = np.full(self._air.symbols, _SNR_RANGE[0])
            least[self._air.data_at] = _LEAST_SHARE
            by_symbol = (kept / np.maximum(self._share(kept), least)).astype(np.float32)
            shares = by_symbol.take(nearest, axis=1, mode="clip")
        total = np.zeros(size, np.complex64)
        for index in np.flatnonzero(self._weights):
            turn = self._gains[self._reference] / self._gains[index]
            factor = np.complex64(turn * self._weights[index] / self._weights.sum())
            total += self._waveforms[index].coefficients * (shares[index] * factor)
        self.waveform = pulse.Spline(total, rate)

    def _weigh(self, track: Track, kept: NDArray[np.bool_]) -> None:
        """Where no antenna has enough known symbols left, the weights stay as they were."""
        positions, known = self._known
        usable = kept[:, positions]
        usable[usable.sum(axis=1) < _LEAST_SYMBOLS] = False
        counts = np.maximum(usable.sum(axis=1), 1)
        values = np.array([track.read(waveform, positions) for waveform in self._waveforms])
        products = (values * known.conj() * usable).astype(complex)
        gains = products.sum(axis=1) / counts
        if not gains.any():
            return
        signals = np.abs(gains) ** 2
        powers = (np.abs(products) ** 2).sum(axis=1) / counts + np.finfo(float).tiny
        self._gains, self._strengths = gains, counts * signals / powers
        noises = np.maximum(powers - signals, powers / _SNR_RANGE[1])
        self.snrs = np.maximum(signals / noises, _SNR_RANGE[0])
        self._weights = self.snrs * (self._strengths >= min(_HEARD, self._strengths.max()))
        self._reference = int(np.argmax(self._weights >= _REFERENCE_SHARE * self._weights.max()))
