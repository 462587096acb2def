"""Where released modules and names have gone, so that programs and pickles still find them.

Nothing in the package uses an old path. When you move or rename a released name, add a line here.
"""

import importlib
import importlib.abc
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

PREFIX = __name__.removesuffix("_moved")

# None is a module that was merged into others, and has all its names in the second table.
_MODULES = {
    "aloha.survey": "listening.other_settings.aloha_survey",
    "radio.acquisition": "radio.following.acquisition",
    "radio.blanking": "frontend.blanking",
    "radio.blas": "frontend.blas",
    "radio.burst_reader": "radio.reading.burst_reader",
    "radio.cleaner": "frontend.cleaner",
    "radio.combining": "radio.reading.combining",
    "radio.counts": "frontend.counts",
    "radio.dc": "frontend.dc",
    "radio.decimator": "frontend.decimator",
    "radio.detector": "radio.finding.detector",
    "radio.diagnosis": "diagnosis.frames",
    "radio.drivers": "hardware.drivers",
    "radio.envelope": "radio.reading.envelope",
    "radio.equaliser": "radio.reading.equaliser",
    "radio.excision": "frontend.excision",
    "radio.front_end": "frontend.front_end",
    "radio.interference_tally": "radio.finding.interference_tally",
    "radio.losses": "radio.reading.losses",
    "radio.matched_filter": None,
    "radio.pilot_search": "radio.finding.pilot_search",
    "radio.pooling": "radio.finding.pooling",
    "radio.pulse": "frontend.pulse",
    "radio.rates": "frontend.rates",
    "radio.sample_buffer": None,
    "radio.samples": "frontend.samples",
    "radio.segment": "radio.reading.burst_samples",
    "radio.smoothing": "radio.following.smoothing",
    "radio.stream_clock": "frontend.stream_clock",
    "radio.survey": "listening.other_settings.survey",
    "radio.suspects": "radio.finding.search_starts",
    "radio.tones": "frontend.tones",
    "radio.track": "radio.following.track",
    "radio.tracking": "radio.following.tracking",
    "radio.usrp": "hardware.usrp",
    "radio.verdict": "radio.reading.verdict",
    "simulation.aloha_setup": "simulation.setups.aloha",
    "simulation.base_setup": "simulation.setups.base",
    "simulation.bin_response": "simulation.prediction.bin_response",
    "simulation.charts": "simulation.plotting.charts",
    "simulation.decoders": "simulation.setups.decoders",
    "simulation.failures": "simulation.results.saved_frames",
    "simulation.fields": "simulation.setups.fields",
    "simulation.own_code": "simulation.setups.own_code",
    "simulation.payloads": "simulation.setups.payloads",
    "simulation.plots": "simulation.plotting.drawing",
    "simulation.power_steps": "simulation.prediction.power_steps",
    "simulation.published": "simulation.plotting.published",
    "simulation.rates": "scoring.rates",
    "simulation.result_files": "simulation.results.files",
    "simulation.result_tables": "simulation.results.tables",
    "simulation.results": "simulation.results.points",
    "simulation.series": "simulation.plotting.series",
    "simulation.setup": "simulation.setups.frames",
    "simulation.state_evolution": "simulation.prediction.state_evolution",
    "simulation.stretches": "simulation.setups.stretches",
    "simulation.threshold": "simulation.results.threshold",
    "simulation.trials": None,
    "threads": None,
}
# The names that did not simply follow their module.
_NAMES = {
    "radio.diagnosis.Findings": "diagnosis.frames.FrameFindings",
    "radio.matched_filter.MatchedFilter": "radio.reading.burst_samples.MatchedFilter",
    "radio.pulse.Waveform": "frontend.pulse.Spline",
    "radio.sample_buffer.SampleBuffer": "frontend.samples.SampleBuffer",
    "radio.segment.Segment": "radio.reading.burst_samples.BurstSamples",
    "radio.survey.Sighting": "listening.other_settings.survey.FoundSignal",
    "radio.survey.Survey": "listening.other_settings.frame_survey.FrameSurvey",
    "radio.survey.frame_probe": "listening.other_settings.frame_survey.frame_probe",
    "radio.suspects.Suspects": "radio.finding.search_starts.SearchStarts",
    "radio.track.Curve": "radio.following.track.SmoothCurve",
    "simulation.results.Outcome": "scoring.outcome.Outcome",
    "simulation.stretches.Gateway": "simulation.setups.stretches.FreshReceivers",
    "simulation.trials.Trial": "simulation.setups.frames.Trial",
    "simulation.trials.count_errors": "scoring.outcome.count_errors",
    "simulation.trials.make_trial": "simulation.setups.frames.make_trial",
    "simulation.trials.run_trial": "simulation.workers.run_trial",
    "threads.thread_count": "checks.threads",
}


def released_path(module: str, name: str = "") -> tuple[str, str]:
    """The module and the qualified name under which something of today was first released."""
    outer, dot, inner = name.partition(".")
    for old, new in _NAMES.items():
        if PREFIX + new == f"{module}.{outer}":
            old_module, _, old_name = old.rpartition(".")
            return PREFIX + old_module, old_name + dot + inner
    olds = (PREFIX + old for old, new in _MODULES.items() if new and PREFIX + new == module)
    return next(olds, module), name


class _OldModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Makes a module at an old path, and fills it from the new places."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:  # type: ignore[override]
        is_moved = name.startswith(PREFIX) and name.removeprefix(PREFIX) in _MODULES
        return ModuleSpec(name, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__.removeprefix(PREFIX)
        if (moved_to := _MODULES[path]) is not None:
            today = vars(importlib.import_module(PREFIX + moved_to))
            vars(module).update({name: today[name] for name in today if not name.startswith("__")})
        for old, new in _NAMES.items():
            old_module, _, old_name = old.rpartition(".")
            if old_module == path:
                place, _, name = new.rpartition(".")
                setattr(module, old_name, getattr(importlib.import_module(PREFIX + place), name))


def old_submodule(package: str, name: str) -> ModuleType:
    """For a package's `__getattr__`, since its modules could be used without an import."""
    if f"{package}.{name}".removeprefix(PREFIX) not in _MODULES:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")


def keep_old_paths() -> None:
    sys.meta_path.append(_OldModules())
