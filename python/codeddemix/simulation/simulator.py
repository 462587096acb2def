"""Running frames until a rule says stop, and keeping them safe on the way."""

import contextlib
import dataclasses
import math
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from tqdm import tqdm

from .. import checks, limits
from ..channels import MAX_EBN0_DB
from ..scoring.rates import Rate
from .results import threshold
from .results.files import ResultFile, as_stored
from .results.points import Point, Result, Threshold
from .results.saved_frames import save_frame
from .setups.base import BaseSetup, Users
from .setups.frames import Setup
from .workers import Cluster, InProcess

# Fewer frames than this say too little about the scatter to stop on.
MIN_FRAMES = 5

_SAVE_SECONDS = 1.0
# A long result is saved less often, so that saving takes at most this share of the time.
_SAVE_SHARE = 0.02

# Says from a number of frames and their missed messages whether they are enough.
_Rule = Callable[[int, int], bool]


class Simulator:
    """Measures one setup. Use it in a `with` statement, which stops its workers.

    Frames count in the order of their indices, wherever and whenever they were decoded. So the
    counts do not depend on the workers or on interruptions, unless the setup has a deadline.

    Args:
        output: A .json file that is kept up to date, or a .csv file with the .json beside it.
        resume: Carry on from `output` if it exists.
        overwrite: Start again even if `output` exists.
        workers: Processes in a local Dask cluster: one for each core if None, and no cluster if 0.
            They import the main script, so keep its work under `if __name__ == "__main__":`.
        scheduler: The address of a running Dask scheduler, instead of a local cluster.
        save_failed: A folder for the worst frame of each point that has an error.
        progress: Show a bar on standard error; if None, only where that is a terminal.
        command: What to record as the origin of new frames.
        name: What tables and plots call the result.
    """

    def __init__(
        self,
        setup: BaseSetup,
        output: str | os.PathLike[str] | None = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        save_failed: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
        command: str = "",
        name: str = "",
    ) -> None:
        if workers is not None:
            checks.integer("workers", workers, 0, limits.MAX_THREADS)
            if scheduler:
                raise ValueError(f"workers = {workers} is for a local cluster, not for a scheduler")
        if resume and (overwrite or output is None):
            raise ValueError("resume needs an output to carry on from, and excludes overwrite")
        if save_failed is not None and not isinstance(setup, Setup):
            raise ValueError(f"save_failed cannot keep the frames of mode {setup.mode!r}")
        setup.check_runnable()
        # Named before they run, since a decoder may then fill a cache or count its calls.
        stored = as_stored(setup)
        setup.receiver()  # options that exclude each other fail here, before a file is touched
        self._parts_at_rest = setup.own_parts()
        for caution in setup.cautions():
            warnings.warn(caution, stacklevel=2)
        self._file = None if output is None else ResultFile(output, resume or overwrite)
        held = self._file.resumed(stored) if self._file and resume else Result(stored)
        self.result = dataclasses.replace(
            held, setup=setup, measured_with=stored, name=str(name) or held.name
        )
        self._workers, self._scheduler = workers, scheduler
        self._failed_folder = None if save_failed is None else Path(save_failed)
        self._progress, self._command = progress, command
        self._pool: InProcess | Cluster | None = None
        self._next_save = 0.0

    def __enter__(self) -> "Simulator":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def measure(
        self,
        users: int | Sequence[int],
        ebn0_db: float,
        frames: int = 20,
        errors: int | None = None,
    ) -> Point:
        """Brings a point up to `frames`, or until it has 5 frames and `errors` missed messages."""
        enough = math.inf if errors is None else checks.integer("errors", errors, 1, 1 << 62)
        checks.integer("frames", frames, 1, limits.MAX_FRAMES)
        point = self._point(self.result.setup.checked_load(users), ebn0_db)
        with self._parts_unchanged():
            self._extend(point, frames, lambda n, missed: n >= MIN_FRAMES and missed >= enough)
            self._keep_worst_frame(point)
        return point

    def required_ebn0(
        self,
        users: int | Sequence[int],
        target: float = 0.05,
        frames: int = 20,
        start_db: float = 2.0,
        step_db: float = 0.2,
    ) -> Threshold:
        """Searches a grid of `step_db` from `start_db` for the Eb/N0 at which PUPE is `target`.

        The two points beside the crossing get all `frames`. The others stop as soon as they are
        clearly to one side.
        """
        counts = self.result.setup.checked_load(users)
        if not sum(counts):
            raise ValueError("users = 0 has no PUPE to search for")
        target = checks.number("target", target, 1e-9, 0.99)
        checks.integer("frames", frames, 2, limits.MAX_FRAMES)
        checks.number("start_db", start_db, -MAX_EBN0_DB / 2, MAX_EBN0_DB / 2)
        checks.number("step_db", step_db, 0.01, 3)
        # Looking at a few set times spares both arithmetic and chances to be misled.
        looks = {math.ceil(MIN_FRAMES * 1.5**i) for i in range(40)}

        def pupe(place: int, may_stop: bool) -> Rate:
            point = self._point(counts, start_db + place * step_db)

            def rate(count: int) -> Rate:
                return dataclasses.replace(point, outcomes=point.outcomes[:count]).pupe()

            def is_clear(count: int, _: int) -> bool:
                return (
                    may_stop and count in looks and not (r := rate(count)).low <= target <= r.high
                )

            count = self._extend(point, frames, is_clear)
            if not may_stop:
                self._keep_worst_frame(point)
            return rate(count)

        reach = int(threshold.REACH_DB / step_db)
        rough, settle = partial(pupe, may_stop=True), partial(pupe, may_stop=False)
        with self._parts_unchanged():
            below = threshold.search(rough, settle, target, reach)
            if below is not None and frames >= MIN_FRAMES:
                threshold.bound(lambda at: pupe(at, at not in (below, below + 1)), target, below)
        curve = [
            (p.ebn0_db, p.pupe()) for p in self.result.points if p.users == counts and p.frames
        ]
        found = Threshold(counts, target, *threshold.crossing(curve, target))
        others = [t for t in self.result.thresholds if (t.users, t.target) != (counts, target)]
        self.result.thresholds = sorted([*others, found], key=lambda t: (t.users, t.target))
        self._save()
        return found

    @contextlib.contextmanager
    def _parts_unchanged(self) -> Iterator[None]:
        """The user's parts may change themselves as they run, but not be changed in between."""
        for before, now in zip(self._parts_at_rest, self.result.setup.own_parts(), strict=True):
            if before != now:
                raise ValueError(
                    f"the {before.role} {before.name}, or something that it uses, has changed "
                    "since this Simulator last ran it; create a new Simulator for each value"
                )
        try:
            yield
        finally:
            self._parts_at_rest = self.result.setup.own_parts()

    def _point(self, users: Users, ebn0_db: float) -> Point:
        # Rounded, so that 0.1 + 0.2 finds the point at 0.3; adding 0.0 turns -0.0 into 0.0.
        level = round(checks.number("ebn0_db", ebn0_db, -MAX_EBN0_DB, MAX_EBN0_DB), 6) + 0.0
        points = self.result.points
        point = next((p for p in points if (p.users, p.ebn0_db) == (users, level)), None)
        if point is None:
            points.append(point := Point(users, level))
            points.sort(key=lambda p: (p.users, p.ebn0_db))
        return point

    def _extend(self, point: Point, frames: int, is_enough: _Rule) -> int:
        """Adds frames until the first so many are enough, and returns that number."""
        missed = 0
        for count, outcome in enumerate(point.outcomes[:frames], start=1):
            missed += sum(outcome.missed)
            if count == frames or is_enough(count, missed):
                if self._file:
                    self._file.restore_table(self._as_saved())
                return count
        if self._command and self._command not in self.result.commands:
            self.result.commands.append(self._command)
        outcomes = self._started().outcomes(point.users, point.ebn0_db, range(point.frames, frames))
        bar = tqdm(
            desc=f"{sum(point.users)} {self.result.setup.load_unit}, {point.ebn0_db:g} dB",
            initial=point.frames,
            total=frames,
            unit="frame",
            leave=False,
            disable=None if self._progress is None else not self._progress,
        )
        try:
            for outcome in outcomes:
                point.outcomes.append(outcome)
                missed += sum(outcome.missed)
                bar.set_postfix(missed=missed, refresh=False)
                bar.update()
                if is_enough(point.frames, missed):
                    break
                if time.monotonic() >= self._next_save:
                    self._save()
        finally:
            bar.close()
            self._save()
        return point.frames

    def _started(self) -> InProcess | Cluster:
        if self._pool is None and self._workers == 0:
            self._pool = InProcess(self.result.setup)
        elif self._pool is None:
            self._pool = Cluster(self.result.setup, self._workers, self._scheduler)
        return self._pool

    def _save(self) -> None:
        start = time.monotonic()
        saved = self._as_saved()
        if self._file and saved.points:  # an old file is not replaced until there is a frame
            self._file.save(saved)
        self._next_save = start + max(_SAVE_SECONDS, (time.monotonic() - start) / _SAVE_SHARE)

    def _as_saved(self) -> Result:
        points = [point for point in self.result.points if point.frames]
        return dataclasses.replace(self.result, points=points)

    def _keep_worst_frame(self, point: Point) -> None:
        errors = [sum(outcome.missed) + sum(outcome.false) for outcome in point.outcomes]
        if self._failed_folder and any(errors):
            worst = errors.index(max(errors))
            trial = self.result.setup.trial(point.users, point.ebn0_db, worst)
            save_frame(trial, self._failed_folder)
