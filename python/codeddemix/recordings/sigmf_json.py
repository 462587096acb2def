"""What SigMF's metadata and collection files share: their JSON, their keys and extensions."""

import difflib
import functools
import json
from collections.abc import Sequence
from typing import Any

import sigmf

from .. import checks
from .recording import Warn

EXTENSION_VERSION = 1


def load(document: str) -> object:
    try:
        return json.loads(document, object_pairs_hook=_folded, parse_float=_whole_if_possible)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise ValueError("not valid JSON: its brackets nest too deeply") from None


def _folded(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object with lower-case keys, where null means absent."""
    folded: dict[str, Any] = {}
    for key, value in pairs:
        if value is None:
            continue
        kept = folded.setdefault(key.strip().lower(), value)
        if kept is not value and kept != value:
            raise ValueError(f"{checks.shown(key)} is given twice, with different values")
    return folded


def _whole_if_possible(literal: str) -> int | float:
    # JSON has one kind of number, so some writers give an index as 500.0.
    value = float(literal)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def table(name: str, value: object, used: Sequence[str]) -> dict[str, Any]:
    """Lets other programs' keys pass, but not a misspelling of one that we would then miss."""
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a JSON object, not {checks.shown(value)}")
    missing = tuple(key for key in used if key not in value)
    for key in value:
        if key not in used and (meant := _misspelling_of(key[:100], missing)):
            raise ValueError(f"{checks.shown(key)} is not a SigMF key; did you mean {meant!r}?")
    return value


@functools.lru_cache(maxsize=256)
def _misspelling_of(key: str, candidates: tuple[str, ...]) -> str | None:
    if any(key in keys for keys in sigmf.SigMFFile.VALID_KEYS.values()):
        return None
    for candidate in candidates:
        pairs = zip(key.rpartition(":")[::2], candidate.rpartition(":")[::2], strict=True)
        space, name = (difflib.SequenceMatcher(None, a, b).ratio() for a, b in pairs)
        if name >= 0.8 and (space >= 0.75 or ":" not in key):
            return candidate
    return None


def check_extensions(fields: dict[str, Any], warn: Warn) -> None:
    extensions = fields.get("core:extensions")
    # Before SigMF 1.0 this was an object, and none of ours is that old.
    for entry in extensions if isinstance(extensions, list) else []:
        extension = table("an extension", entry, ())
        name, version = extension.get("name"), str(extension.get("version"))
        if name == "codeddemix" and version.partition(".")[0] != str(EXTENSION_VERSION):
            raise ValueError(
                f"its codeddemix keys have version {checks.shown(version)}, and this release reads "
                f"{EXTENSION_VERSION}; upgrade gr-codeddemix"
            )
        if name != "codeddemix" and extension.get("optional") is False:
            warn(f"it requires the SigMF extension {checks.shown(name)}, which is ignored")
