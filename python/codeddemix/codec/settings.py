"""How hard the list receiver searches. Each `effort` is one choice of these settings."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from .. import _core, checks

EFFORTS = ("fast", "normal", "max")


@dataclass(frozen=True)
class SearchSettings:
    """One search for words. Windows and bars are natural logarithms of odds.

    Attributes:
        list_size: How many entries of each section a path may step to.
        beam_width: How many paths are followed from each root entry.
        paths_a_state: How many of those may end in the same state, and so have the same future.
        beam_window: Paths this far behind the best are dropped.
        paths: How many finished paths of each root are repaired, besides any whose hash is right.
        passes: How many sections the search takes its roots from.
        spare_roots: Roots that are tried beyond the number that the undecoded users call for.
        skip_explained: Later passes leave out the roots that lie on a strong word.
        candidates_a_user: How many words go on to selection, per undecoded user.
        unfound_share: The share of a word's close rivals that such a search is taken to miss.
            It lowers the word's confidence.
        doubt: An accepted word competes again if one of its entries has less evidence than this.
        sure: It also does if its log odds are lower than this.
        path_window: Paths this far behind the best of their root are not repaired.
        repair_window: Repairs this far behind the best of their path are dropped.
        least_repaired: So are repairs with lower log odds than this.
        settled: A symbol is not repaired if it scores this much more than chance would.
    """

    list_size: int
    beam_width: int
    paths_a_state: int
    beam_window: float
    paths: int
    passes: int
    spare_roots: int
    skip_explained: bool
    candidates_a_user: int
    unfound_share: float
    doubt: float
    sure: float
    path_window: float
    repair_window: float
    least_repaired: float
    settled: float

    def __post_init__(self) -> None:
        _settle_types(self)


@dataclass(frozen=True)
class ListSettings:
    """The list receiver's schedule. Start from `at`, and change it with `dataclasses.replace`.

    Attributes:
        first_iterations: Iterations of AMP up to the first search.
        plain_iterations: How many iterations at the start leave out belief propagation.
        later_iterations: Iterations from each search to the next.
        rounds: The most searches in a frame.
        margin: The log odds that a word needs to be accepted and cancelled.
        margin_step: How far the margin falls each time that progress stalls.
        first: The first search, which finds nearly every user of an easy frame.
        quick: The later searches, while they make progress.
        deep: The searches after that.
        stop_when_full: Stop without a deep search once every user is accounted for.
        spared_share: Also stop once no more than this share of the users is undecoded.
        plain_under: Leave out belief propagation once a bin has fewer undecoded users than this
            for each decoded one.
    """

    first_iterations: int
    plain_iterations: int
    later_iterations: int
    rounds: int
    margin: float
    margin_step: float
    first: SearchSettings
    quick: SearchSettings
    deep: SearchSettings
    stop_when_full: bool
    spared_share: float = 0.0
    plain_under: float = 0.0

    def __post_init__(self) -> None:
        _settle_types(self)
        for_core(self).validate()

    @classmethod
    def at(cls, effort: str) -> "ListSettings":
        """The settings that an effort stands for: "fast", "normal" or "max"."""
        level = _core.Effort.__members__[checks.choice("effort", effort, EFFORTS)]
        settings: ListSettings = _read(cls, _core.ListSettings.at(level))
        return settings


def for_core(settings: ListSettings) -> _core.ListSettings:
    core = _core.ListSettings.at(_core.Effort.__members__["normal"])
    _write(settings, core)
    return core


def _settle_types(settings: SearchSettings | ListSettings) -> None:
    """The core checks the ranges."""
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if field.type is bool:
            value = checks.flag(field.name, value)
        elif field.type is int:
            value = checks.integer(field.name, value, 0, 100_000)
        elif field.type is float:
            value = checks.number(field.name, value)
        elif not isinstance(value, SearchSettings):
            raise TypeError(f"{field.name} = {checks.shown(value)} must be a SearchSettings")
        object.__setattr__(settings, field.name, value)


def _read(kind: Any, core: object) -> Any:
    values = {}
    for field in dataclasses.fields(kind):
        value = getattr(core, field.name)
        values[field.name] = _read(SearchSettings, value) if field.type is SearchSettings else value
    return kind(**values)


def _write(settings: SearchSettings | ListSettings, core: object) -> None:
    for name, value in vars(settings).items():
        if isinstance(value, SearchSettings):
            _write(value, getattr(core, name))
        else:
            setattr(core, name, value)
