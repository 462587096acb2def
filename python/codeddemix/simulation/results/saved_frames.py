"""A frame saved for replay: a NumPy .npz file of its samples, and a JSON header."""

import hashlib
import json
import os
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ... import checks, limits
from ...saving import saved_whole
from ..setups import fields
from ..setups.frames import Setup, Trial, users_by_class

_FORMAT = "codeddemix-frame"
# Version 2 added the setup's "own". A frame without it is still written as version 1.
_VERSION = 2


def save_frame(trial: Trial, folder: Path) -> Path:
    """Saves a frame under a name made from its contents, so that it replaces no other."""
    setup = trial.setup.to_dict()
    header = json.dumps(
        {
            "format": _FORMAT,
            "version": _VERSION if "own" in setup else 1,
            "setup": setup,
            "users": trial.users,
            "ebn0_db": trial.ebn0_db,
            "index": trial.index,
            "sent": [[user_class, payload.hex()] for user_class, payload in trial.sent],
        }
    ).encode()
    digest = hashlib.sha256(header).hexdigest()[:8]
    path = folder / f"{sum(trial.users)}users_{trial.ebn0_db:g}dB_frame{trial.index}_{digest}.npz"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with saved_whole(path) as scratch:
            np.savez(scratch, header=np.frombuffer(header, np.uint8), samples=trial.samples)
    return path


def load_frame(path: str | os.PathLike[str]) -> Trial:
    """A frame that a simulation saved, ready for `Trial.decode`."""
    try:
        with open(path, "rb") as file:
            header, samples = _unpack(file)
        keys = ("setup", "users", "ebn0_db", "index", "sent")
        table = fields.table("the header", fields.document(header, _FORMAT, _VERSION), keys)
        setup = Setup.from_dict(table["setup"])
        pairs = [fields.items("sent", pair, 2) for pair in fields.items("sent", table["sent"])]
        return Trial(
            setup,
            users_by_class(setup.scheme, table["users"]),
            checks.number("ebn0_db", table["ebn0_db"]),
            checks.integer("index", table["index"], 0, limits.MAX_FRAMES),
            samples,
            [(setup.scheme.class_index(c), bytes.fromhex(str(payload))) for c, payload in pairs],
        )
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)} is not a saved frame: {error}") from None


def _unpack(file: BinaryIO) -> tuple[str, NDArray[Any]]:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_RESULT_FILE_BYTES:
                raise ValueError(f"it unpacks to over {limits.MAX_RESULT_FILE_BYTES} bytes")
        file.seek(0)
        with np.load(file, allow_pickle=False) as arrays:
            return arrays["header"].tobytes().decode(), arrays["samples"]
    except Exception as error:  # zipfile, its codecs and NumPy raise a dozen kinds on damage
        raise ValueError(str(error) or type(error).__name__) from None
