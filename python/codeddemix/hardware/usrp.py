"""Putting a USRP on a shared 10 MHz and PPS, with errors where GNU Radio would wait for ever."""

import logging
import time
from collections.abc import Callable
from typing import Any

from .. import checks

REFERENCES = ("external", "gpsdo")

_POLL_SECONDS = 0.05
_CABLE_SECONDS = 5
_GPS_SECONDS = 60

_log = logging.getLogger(__name__)


def synchronise(usrp: Any, reference: str = "external") -> None:
    """Locks a UHD source or sink to `reference`, and sets its clock to the host's at a PPS edge.

    Call it after setting the sample rate, which may restart the radio's clock. It raises
    RuntimeError if a signal is missing.
    """
    checks.choice("reference", reference, REFERENCES)
    try:
        usrp.set_clock_source(reference, 0)
        usrp.set_time_source(reference, 0)
    except RuntimeError as error:
        raise RuntimeError(
            f"the radio cannot take both 10 MHz and PPS from reference = {reference!r} ({error}). "
            "A B200mini or B205mini has one input for the two, so it cannot be a beacon or a device"
        ) from None
    if reference == "gpsdo":
        # Its oscillator runs, and the radio locks to it, whether or not it has found satellites.
        cause = "the GPSDO has no fix; check its antenna, and allow it some minutes"
        _wait_for_sensor(usrp, "gps_locked", _GPS_SECONDS, cause)
    advice = f"check its cable, and that reference = {reference!r} is right"
    _wait_for_sensor(
        usrp, "ref_locked", _CABLE_SECONDS, f"the radio sees no 10 MHz signal; {advice}"
    )
    last = usrp.get_time_last_pps()
    _wait_for(
        lambda: usrp.get_time_last_pps().get_real_secs() != last.get_real_secs(),
        _CABLE_SECONDS,
        f"the radio sees no PPS signal; {advice}",
    )
    time_spec = type(last)  # UHD's own class, without importing GNU Radio here
    usrp.set_time_next_pps(time_spec(round(time.time()) + 1.0))
    time.sleep(1.1)


def _wait_for_sensor(usrp: Any, name: str, seconds: float, cause: str) -> None:
    if name in usrp.get_mboard_sensor_names(0):
        _wait_for(lambda: usrp.get_mboard_sensor(name, 0).to_bool(), seconds, cause)
    else:
        _log.warning("this radio has no %s sensor, so that lock cannot be checked", name)


def _wait_for(has_arrived: Callable[[], bool], seconds: float, cause: str) -> None:
    for _ in range(round(seconds / _POLL_SECONDS)):
        if has_arrived():
            return
        time.sleep(_POLL_SECONDS)
    raise RuntimeError(cause)
