"""Sample rates and symbol rates."""

from .. import checks, limits

DEFAULT_SYMBOL_RATE = 200e3
_HIGHEST_FREQUENCY = 1e12


def samples_per_symbol(sample_rate: float, symbol_rate: float) -> float:
    """The ratio of the two, or an error that says which to change."""
    samples = checks.positive("sample_rate", sample_rate)
    symbols = checks.positive("symbol_rate", symbol_rate)
    ratio = samples / symbols
    if not 2 <= ratio <= limits.MAX_SAMPLES_A_SYMBOL:
        cure = "raise it or lower the symbol rate" if ratio < 2 else "lower it"
        raise ValueError(
            f"sample_rate = {samples:.10g} gives {ratio:.4g} samples per symbol at symbol_rate = "
            f"{symbols:.10g}, and must give from 2 to {limits.MAX_SAMPLES_A_SYMBOL}; {cure}"
        )
    return ratio


def cycles_per_sample(tuning_offset_hz: float, sample_rate: float) -> float:
    """The tuning offset over the sample rate, or an error if it lies outside the samples' band."""
    offset = checks.number("tuning_offset_hz", tuning_offset_hz)
    if abs(offset) > sample_rate / 2:
        raise ValueError(
            f"tuning_offset_hz = {offset:.10g} lies outside the band of sample_rate = "
            f"{sample_rate:.10g}; give the signal's frequency less the radio's, within "
            f"{sample_rate / 2:.10g} Hz"
        )
    return offset / float(sample_rate)


def check_rates(sample_rate: float, symbol_rate: float) -> None:
    """The usual mistake, in terms of the flag that mends it."""
    if sample_rate < 2 * symbol_rate:
        raise ValueError(
            f"a sample rate of {sample_rate:.10g} is under two samples per symbol at "
            f"{symbol_rate:.10g} Bd; it holds a --symbol-rate of at most {sample_rate / 2:.10g}"
        )


def check_frequency(name: str, hertz: float, symbol_rate: float) -> float:
    """A radio frequency. One that is under the signal's own rate has lost its multiplier."""
    if checks.number(name, hertz, high=_HIGHEST_FREQUENCY) < symbol_rate:
        raise ValueError(
            f"{name} = {hertz:.10g} Hz is under the symbol rate of {symbol_rate:.10g}, so it is no "
            "radio frequency; write megahertz as in 868M or 868e6"
        )
    return float(hertz)
