"""SigMF collection files: which recordings one lists, and where each may lie."""

import hashlib
import posixpath
import re
from collections.abc import Iterable
from typing import NamedTuple

from .. import checks, limits
from ..scheme.validation import sequence, text
from . import sigmf_json
from .recording import Warn


class ListedRecording(NamedTuple):
    """`name` has no extension, and never leads out of the collection's folder."""

    name: str
    sha512: str

    @property
    def places(self) -> list[str]:
        """Where its metadata may be, from the collection's folder, with the likeliest first."""
        base = posixpath.basename(self.name)
        # The sigmf package keeps a path as it was given, and an archive has a folder for each.
        stems = dict.fromkeys([self.name, base, f"{base}/{base}"])
        return [stem + ending for stem in stems for ending in (".sigmf-meta", ".SIGMF-META")]

    def check(self, metadata: Iterable[bytes], warn: Warn) -> None:
        digest = hashlib.sha512()
        for block in metadata:
            digest.update(block)
        if self.sha512 and self.sha512 != digest.hexdigest():
            warn(f"the metadata of {checks.shown(self.name)} does not match its hash")


def parse(document: str, warn: Warn) -> list[ListedRecording]:
    top = sigmf_json.table("a collection file", sigmf_json.load(document), ("collection",))
    if "collection" not in top:
        raise ValueError('it has no "collection" object, so it is not a SigMF collection')
    fields = sigmf_json.table("collection", top["collection"], ("core:streams", "core:extensions"))
    sigmf_json.check_extensions(fields, warn)
    entries = sequence("core:streams", fields.get("core:streams", []))
    if not 0 < len(entries) <= limits.MAX_RECORDING_CHANNELS:
        raise ValueError(
            f"core:streams lists {len(entries)} recordings, and must list from 1 to "
            f"{limits.MAX_RECORDING_CHANNELS}"
        )
    return [_listed(entry) for entry in entries]


def _listed(entry: object) -> ListedRecording:
    if isinstance(entry, list):  # the older form, which SigMF 1 still allows
        entry = dict(zip(("name", "hash"), entry, strict=False))
    fields = sigmf_json.table("each of core:streams", entry, ("name",))
    given = text("a stream's name", fields.get("name", ""))
    name = re.sub(r"(?i)\.sigmf-(meta|data)$", "", given.strip().replace("\\", "/"))
    parts = name.split("/")
    if ".." in parts or parts[-1] in ("", ".") or "\0" in name:
        raise ValueError(
            f"a stream's name, {checks.shown(given)}, must name a recording in the collection's "
            "folder"
        )
    # A whole path is that of the machine that wrote it.
    name = parts[-1] if re.match(r"/|[A-Za-z]:/", name) else posixpath.normpath(name)
    return ListedRecording(name, text("a stream's hash", fields.get("hash", "")).strip().lower())
