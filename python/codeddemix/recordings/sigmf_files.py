"""Opening the files of SigMF: a pair, an archive, or a collection of either kind."""

import contextlib
import dataclasses
import os
import posixpath
from pathlib import Path

from .. import checks, limits
from ..text import decode_text, read_text
from . import formats, sigmf_collection, sigmf_metadata, streams
from .archives import Archive
from .recording import Opened, Recording, Warn, blamed_on


def open_recordings(
    path: str, kind: str, stack: contextlib.ExitStack, warn: Warn
) -> list[Recording]:
    if kind in formats.SIGMF_PAIR:
        return [Recording(path, *_open_pair(path, stack, warn), warn)]
    if kind == formats.SIGMF_COLLECTION:
        pairs = _pairs_of_collection(path, warn)
        return [Recording(meta, *_open_pair(meta, stack, warn), warn) for meta in pairs]
    file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    with blamed_on(path, warn) as warn_of_archive:
        archive = Archive(file, stack)
        members = _members_to_read(archive, warn_of_archive)
    recordings = []
    for meta, content in members:
        name = f"{path} ({meta})" if len(members) > 1 else path
        with blamed_on(name, warn) as warn_of_member:
            opened = _open_member(archive, meta, content, warn_of_member)
        recordings.append(Recording(name, *opened, warn))
    return recordings


def _open_pair(path: str, stack: contextlib.ExitStack, warn: Warn) -> Opened:
    meta, data = formats.sigmf_pair(path)
    document = read_text(meta, limits.MAX_METADATA_BYTES)
    with blamed_on(str(meta), warn) as warn_of_file:
        metadata = sigmf_metadata.parse(document, warn_of_file)
    data = meta.parent / metadata.dataset if metadata.dataset else data
    file = stack.enter_context(open(data, "rb"))  # noqa: SIM115
    return file, metadata.layout_in(streams.size_of(file)), metadata.signal


def _open_member(archive: Archive, meta: str, content: bytes, warn: Warn) -> Opened:
    metadata = sigmf_metadata.parse(decode_text(content, meta), warn)
    dataset = metadata.dataset or formats.sigmf_pair(meta)[1].name
    stream, size = archive.open(posixpath.join(posixpath.dirname(meta), dataset))
    layout = metadata.layout_in(size)
    promised = max(layout.promised_samples, layout.length or 0)
    return stream, dataclasses.replace(layout, promised_samples=promised), metadata.signal


def _pairs_of_collection(path: str, warn: Warn) -> list[str]:
    document = read_text(path, limits.MAX_METADATA_BYTES)
    pairs = []
    with blamed_on(path, warn) as warn_of_file:
        for listed in sigmf_collection.parse(document, warn_of_file):
            places = [str(Path(path).parent / place) for place in listed.places]
            if not (meta := next(filter(os.path.isfile, places), None)):
                raise ValueError(f"it lists {checks.shown(listed.places[0])}, which is missing")
            with open(meta, "rb") as file:
                listed.check(streams.blocks(file, limits.MAX_METADATA_BYTES), warn_of_file)
            pairs.append(meta)
    return pairs


def _members_to_read(archive: Archive, warn: Warn) -> list[tuple[str, bytes]]:
    """The name and the content of each recording's metadata."""
    if not (collections := archive.names(f".{formats.SIGMF_COLLECTION}")):
        return [archive.metadata()]
    try:
        if len(collections) > 1:
            raise ValueError(f"it holds {len(collections)} collections; unpack it, and name one")
        return _members_of_collection(archive, collections[0], warn)
    except ValueError as error:
        if len(archive.names(".sigmf-meta")) != 1:
            raise
        warn(f"reading its only recording and not its collection: {error}")
        return [archive.metadata()]


def _members_of_collection(archive: Archive, name: str, warn: Warn) -> list[tuple[str, bytes]]:
    document = decode_text(archive.read(name), name)
    with blamed_on(name, warn) as warn_of_file:
        listing = sigmf_collection.parse(document, warn_of_file)
    held = archive.names(".sigmf-meta")
    members = []
    for listed in listing:
        places = [posixpath.join(posixpath.dirname(name), place) for place in listed.places]
        # An archive may have any folders.
        namesakes = [m for m in held if posixpath.basename(m) == posixpath.basename(places[0])]
        found = [place for place in places if place in held][:1] or namesakes
        if len(found) > 1:
            raise ValueError(f"it holds {len(found)} recordings named {checks.shown(listed.name)}")
        meta = found[0] if found else places[0]
        content = archive.read(meta)
        listed.check([content], warn)
        members.append((meta, content))
        if sum(len(content) for _, content in members) > limits.MAX_METADATA_BYTES:
            raise ValueError(f"its metadata is over the limit of {limits.MAX_METADATA_BYTES} bytes")
    return members
