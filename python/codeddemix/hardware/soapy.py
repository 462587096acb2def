"""Setting up a radio through SoapySDR, with a sample rate and a filter that it offers."""

import math
from collections.abc import Sequence
from typing import Any

from .. import checks

USUAL_SAMPLE_RATE = 1e6
# A HackRF's driver accepts less, but the radio is not specified for it, and each of the driver's
# buffers then lasts longer than GNU Radio waits for one.
LEAST_SAMPLE_RATES = {"hackrf": 2e6}


def driver_of(device: str) -> str:
    """The value of `driver=` among a device's arguments, or nothing."""
    pairs = (part.partition("=") for part in device.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs}.get("driver", "")


def check_rate(given: float | None, driver: str) -> None:
    least = LEAST_SAMPLE_RATES.get(driver, 0)
    if given is not None and checks.positive("--sample-rate", given) < least:
        raise ValueError(
            f"--sample-rate {given / 1e6:g}M is too low for driver={driver}, which needs at least "
            f"{least / 1e6:g}M"
        )


def offered_rate(block: Any, given: float | None, least: float) -> float:
    """The rate that was given, or else the radio's nearest to the usual one, from `least` up."""
    ranges = block.get_sample_rate_range(0)
    wanted = given or max(USUAL_SAMPLE_RATE, least)
    rates = [rate for rate in _nearest(ranges, wanted) if rate >= (given or least)]
    if not ranges or wanted in rates:
        return wanted
    if given is None and rates:
        return min(rates, key=lambda rate: abs(math.log(rate / wanted)))
    fault = f"--sample-rate {given:.10g} is not" if given else f"no rate from {least:.10g} up is"
    raise ValueError(f"{fault} among those that the radio offers: {_listed(ranges)}")


def set_filter(block: Any, channel: int, sample_rate: float) -> None:
    """The narrowest that passes the whole band. Some drivers leave it wide open otherwise."""
    if widths := _nearest(block.get_bandwidth_range(channel), sample_rate):
        wide_enough = [width for width in widths if width >= sample_rate]
        block.set_bandwidth(channel, min(wide_enough, default=max(widths)))


def set_gain(block: Any, channel: int, gain: float) -> None:
    gains = block.get_gain_range(channel)  # past it, the block would keep the gain that it had
    block.set_gain(channel, checks.number("--gain", gain, gains.minimum(), gains.maximum()))


def _nearest(ranges: Sequence[Any], value: float) -> list[float]:
    return [min(max(value, each.minimum()), each.maximum()) for each in ranges]


def _listed(ranges: Sequence[Any]) -> str:
    ends = sorted((each.minimum(), each.maximum()) for each in ranges)
    return ", ".join(f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in ends)
