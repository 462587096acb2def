"""`codeddemix schemes`: list, explain, check, recommend and predict."""

import argparse
import dataclasses
import math
from collections.abc import Sequence

from .. import checks, limits, options
from ..radio import DEFAULT_SYMBOL_RATE
from ..scheme import AlohaScheme, Scheme, UserClass, load_any
from ..scheme.model import DEFAULT_PRESET
from ..simulation import best_power_steps, predict, predicted_ebn0, stall_ebn0, stall_users
from ..simulation.prediction.power_steps import with_power_steps
from ..simulation.prediction.recommendation import HEADROOM, recommended_preset
from ..simulation.prediction.state_evolution import HIGHEST_DB, LOWEST_DB
from ..simulation.setups.base import Users, shown_users
from ..simulation.setups.frames import users_by_class
from ..text import printable
from . import _numbers

_TARGET = 0.05
_USERS = 100
_CAVEAT = (
    "Predicted by state evolution, for the Gaussian channel and --effort max.\n"
    "It tends to be optimistic; `codeddemix simulate --target-pupe` measures."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _numbers.allow_negative_ranges(parser)
    parser.epilog = "examples: codeddemix schemes --users 200; codeddemix schemes my.toml --predict"
    add = parser.add_argument
    add(
        "scheme",
        nargs="?",
        help="a preset to describe, or a TOML file to check; without it, the presets are listed",
    )
    add(
        "--users",
        nargs="+",
        metavar="K",
        help="users per frame: recommend a preset for them or, given a scheme, predict its results",
    )
    add(
        "--payload-bits",
        type=int,
        metavar="N",
        help="the payload size that the recommended preset must carry (default 128)",
    )
    add(
        "--ebn0",
        nargs="+",
        metavar="DB",
        help="the Eb/N0 to predict at: values such as 1.8, or a range FIRST:LAST:STEP",
    )
    add(
        "--target-pupe",
        type=float,
        metavar="P",
        help=f"the per-user probability of error to aim for (default {_TARGET})",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--predict",
        action="store_true",
        help="estimate by state evolution, without simulating, where decoding stops working",
    )
    add(
        "--choose-steps",
        action="store_true",
        help="print the scheme as a file, with the bin powers that suit --users best",
    )
    add("--toml", action="store_true", help="print the scheme as a file that you can edit")


def run(arguments: argparse.Namespace) -> int:
    given = _TARGET if arguments.target_pupe is None else arguments.target_pupe
    target = checks.number("--target-pupe", given, 0.001, 0.99)
    loads = _numbers.loads(arguments.users or ())
    levels = _numbers.levels("--ebn0", arguments.ebn0 or ())
    needs_scheme = arguments.predict or arguments.choose_steps or arguments.toml
    if arguments.scheme is None and not needs_scheme:
        if loads:
            _refuse(arguments, "a recommendation", "ebn0")
            _recommend(_one_total(loads), arguments.payload_bits, target)
        else:
            _refuse(arguments, "the list of presets", "ebn0", "payload_bits", "target_pupe")
            _list_presets()
        return 0
    scheme = load_any(DEFAULT_PRESET if arguments.scheme is None else arguments.scheme)
    _refuse(arguments, "one scheme", "payload_bits")
    if isinstance(scheme, AlohaScheme):
        _show_aloha(scheme, arguments)
    elif arguments.choose_steps:
        _refuse(arguments, "--choose-steps", "ebn0")
        print(_stepped(scheme, _one_total(loads), target).to_toml(), end="")
    elif arguments.toml:
        _refuse(arguments, "--toml", "users", "ebn0", "target_pupe")
        print(scheme.to_toml(), end="")
    elif arguments.predict or loads or levels or arguments.target_pupe is not None:
        _predict(scheme, [users_by_class(scheme, load) for load in loads], levels, target)
    else:
        _explain(scheme)
    return 0


def _refuse(arguments: argparse.Namespace, job: str, *names: str) -> None:
    options.refuse(arguments, names, f"does not go with {job}")


def _one_total(loads: Sequence[int | Users]) -> int:
    if len(loads) != 1 or not isinstance(loads[0], int):
        raise ValueError("--users must give one number of users here")
    return checks.integer("--users", loads[0], 1, limits.MAX_USERS)


def _stepped(scheme: Scheme, users: int, target: float) -> Scheme:
    """Other powers make another waveform, so it gets a name of its own."""
    return dataclasses.replace(
        with_power_steps(scheme, best_power_steps(scheme, users, target)),
        name=f"{scheme.name}-stepped-{users}",
        description=f"{scheme.name} at the powers that state evolution chose for {users} users",
        design_users=users,
    )


def _print_table(*rows: Sequence[object]) -> None:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _list_presets() -> None:
    rows = []
    for scheme in map(Scheme.load, Scheme.presets()):
        bits = "+".join(str(c.payload_bits) for c in scheme.classes)
        bins = "+".join(str(c.bins) for c in scheme.classes)
        rows.append((scheme.name, bits, scheme.channel_uses, bins, scheme.description))
    print("For devices that share a frame clock:")
    _print_table(("preset", "bits", "uses", "bins", "what it is"), *rows)
    print("\nFor unsynchronised devices:")
    others = map(AlohaScheme.load, AlohaScheme.presets())
    _print_table(
        ("preset", "bits", "chips", "what it is"),
        *((s.name, s.payload_bits, s.burst_bits, s.description) for s in others),
    )
    print(f"\nThe default is {DEFAULT_PRESET}. `codeddemix schemes NAME` explains one.")


def _explain(scheme: Scheme) -> None:
    print(printable(f"{scheme.name}: {scheme.description or 'a valid scheme'}"))
    preamble = f"{scheme.preamble_length} samples, {100 * scheme.preamble_share:g} % of the energy"
    rows = [
        ("frame", f"{scheme.channel_uses} real channel uses"),
        ("bin-ID preamble", preamble if scheme.preamble_length else "none"),
        ("sensing", f"{scheme.sensing}, seed {scheme.seed}"),
        ("fingerprint", scheme.fingerprint),
    ]
    if scheme.design_users:
        rows.append(("designed for", f"{scheme.design_users} users"))
    if scheme.min_confidence:
        rows.append(("lists", f"messages of confidence {scheme.min_confidence:g} or more"))
    for index, user_class in enumerate(scheme.classes):
        rows += [(f"class {index}", user_class.name), *_class_rows(user_class)]
    _print_table(*rows)
    _warn_of_a_borrowed_name(scheme)


def _show_aloha(scheme: AlohaScheme, arguments: argparse.Namespace) -> None:
    options.refuse(
        arguments,
        ("predict", "choose_steps", "users", "ebn0", "target_pupe"),
        f"is for synchronous frames; measure {scheme.name!r} with `codeddemix simulate --load`",
    )
    if arguments.toml:
        print(scheme.to_toml(), end="")
        return
    print(printable(f"{scheme.name}: {scheme.description or 'a valid scheme'}"))
    duration = f"{1e3 * scheme.burst_bits / DEFAULT_SYMBOL_RATE:.1f} ms"
    _print_table(
        ("kind", "unsynchronised devices"),
        ("payload", f"{scheme.payload_bits} bits ({scheme.payload_bytes} bytes)"),
        ("outer code", f"{scheme.sections} sections of 8 bits, rate 1/3, 8 check bits"),
        ("spreading", f"{scheme.section_chips} chips for each section"),
        ("burst", f"{scheme.burst_bits} chips, or {scheme.burst_bits // 8} bytes for an FSK radio"),
        ("", f"{duration} at {DEFAULT_SYMBOL_RATE:g} chips per second"),
        ("seed", scheme.seed),
        ("fingerprint", scheme.fingerprint),
    )
    _warn_of_a_borrowed_name(scheme)


def _warn_of_a_borrowed_name(scheme: Scheme | AlohaScheme) -> None:
    is_a_presets = scheme.name in (*Scheme.presets(), *AlohaScheme.presets())
    if is_a_presets and load_any(scheme.name).fingerprint != scheme.fingerprint:
        print(f"\nThis is not the waveform of the preset {scheme.name}. Give it a name of its own.")


def _class_rows(c: UserClass) -> list[tuple[str, str]]:
    parts = f", in {c.parts} parts linked by {c.link_bits} bits" if c.parts > 1 else ""
    chooser = "a hash of the word" if c.binning == "hash" else "the word's first bits"
    rate, parities = c.information_sections / c.sections, c.sections - c.information_sections
    joined = c.graph or [[section for section, _ in equation] for equation in c.equations]
    rows = [
        ("  payload", f"{c.payload_bits} bits ({c.payload_bytes} bytes){parts}"),
        ("  outer code", f"{c.information_sections} information and {parities} parity sections"),
        ("", f"of {c.section_bits} bits, rate {rate:.3g}, {c.check_bits} check bits"),
        ("  graph", " ".join("-".join(map(str, ends)) for ends in joined)),
        ("  bins", f"{c.bins}, chosen by {chooser}" if c.bins > 1 else "1"),
    ]
    if c.power_offset_db:
        rows.append(("  power offset", f"{c.power_offset_db:+g} dB"))
    if len(set(c.power_steps_db)) > 1:
        excess = 10 * math.log10(max(c.bin_powers))
        rows.append(("  power steps", " ".join(f"{step:g}" for step in c.power_steps_db) + " dB"))
        rows.append(("", f"Eb/N0 is their mean; the strongest bin is {excess:.2f} dB over it"))
    return rows


def _decibels(level: float | None) -> str:
    return f"over {HIGHEST_DB:g} dB" if level is None else f"{level:.2f} dB"


def _recommend(users: int, payload_bits: int | None, target: float) -> None:
    best, levels = recommended_preset(users, payload_bits, target)
    size, ranked = best.classes[0].payload_bits, list(levels)
    print(f"For {users} users of {size} bits, use {best.name}.\n")
    rows = [
        (s.name, s.channel_uses, s.classes[0].bins, s.design_users or "", _decibels(levels[s]))
        for s in ranked
    ]
    _print_table(("preset", "uses", "bins", "designed for", f"Eb/N0 for PUPE {target:g}"), *rows)
    print(f"\nDecoding takes time in proportion to the bins.\n{_CAVEAT}")
    designed = max(scheme.design_users for scheme in ranked)
    if users > HEADROOM * designed > 0:
        print(f"None was designed for over {designed} users; --choose-steps makes one that is.")


def _predict(scheme: Scheme, loads: list[Users], levels: list[float], target: float) -> None:
    for level in levels:
        checks.number("--ebn0", level, LOWEST_DB, HIGHEST_DB)
    rows: list[Sequence[object]]
    if loads and levels:
        rows = [("users", "Eb/N0", "PUPE", "residual variance", "")]
        for users, level in ((users, level) for users in loads for level in levels):
            end = predict(scheme, users, level)
            pupe = f"{end.pupe:.3f}" if end.pupe >= 0.001 else "under 0.001"
            figures = (pupe, f"{end.residual_variance:.2f}", "stalls" if end.is_stalled else "")
            rows.append((shown_users(users), f"{level:g} dB", *figures))
    elif levels:
        rows = [("Eb/N0", "AMP alone stalls over", "with the search, over")]
        for level in levels:
            most = (f"{stall_users(scheme, level, search)} users" for search in (False, True))
            rows.append((f"{level:g} dB", *most))
    else:
        rows = [
            ("users", "AMP alone stalls under", "with the search, under", f"PUPE {target:g} at")
        ]
        for users in loads or [users_by_class(scheme, scheme.design_users or _USERS)]:
            stalls = (_decibels(stall_ebn0(scheme, users, search)) for search in (False, True))
            rows.append(
                (shown_users(users), *stalls, _decibels(predicted_ebn0(scheme, users, target)))
            )
    _print_table(*rows)
    print(f"\n{_CAVEAT}")
