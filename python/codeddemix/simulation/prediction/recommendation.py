"""Choosing a preset for a load by state evolution."""

import math

from ... import checks
from ...scheme import Scheme
from .state_evolution import predicted_ebn0

# A preset is recommended up to this many times the load that it was designed for.
HEADROOM = 1.15


def recommended_preset(
    users: int, payload_bits: int | None, target: float
) -> tuple[Scheme, dict[Scheme, float | None]]:
    """The best preset, and the Eb/N0 that each one of its payload size needs, lowest first."""
    # The paper's presets are there to be compared with, and cost more for the same work.
    presets = [
        scheme
        for scheme in map(Scheme.load, Scheme.presets())
        if len(scheme.classes) == 1 and scheme.classes[0].bins > 1
        if scheme.classes[0].binning == "hash"
    ]
    sizes = {scheme.classes[0].payload_bits for scheme in presets}
    usual = Scheme.load().classes[0].payload_bits
    bits = usual if payload_bits is None else payload_bits
    checks.integer("--payload-bits", bits, 1, max(sizes))
    size = min(size for size in sizes if size >= bits)
    levels = {
        scheme: predicted_ebn0(scheme, users, target)
        for scheme in presets
        if scheme.classes[0].payload_bits == size
    }
    ranked = sorted(levels, key=lambda s: math.inf if levels[s] is None else levels[s] or 0.0)
    if levels[ranked[0]] is None:
        raise ValueError(
            f"--users {users} is more than any {size}-bit preset carries; use a longer frame"
        )
    # Steps are made wider than the predicted best, against stalls, so the design load comes first.
    best = next((s for s in ranked if users <= HEADROOM * s.design_users), ranked[0])
    return best, {scheme: levels[scheme] for scheme in ranked}
