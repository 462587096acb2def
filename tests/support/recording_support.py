"""Small recordings, written without the code under test."""

import json

import numpy as np
from gnuradio.codeddemix import recordings

# Every value is a multiple of 1/128, which each sample type holds exactly.
SAMPLES = (np.random.default_rng(1).integers(-128, 128, 600) / 128).astype("f4").view("c8")


def read(path, format=None):
    """The samples, the signal and the warnings of a recording."""
    warnings = []
    with recordings.open_recording(path, format, warnings.append) as recording:
        chunks = [chunk.samples for chunk in recording]
    return np.concatenate([np.zeros(0, "c8"), *chunks]), recording.signal, warnings


def stored(component, samples=SAMPLES):
    values, kind = samples.view("f4").astype("f8"), np.dtype(component)
    if kind.kind != "f":
        values = (values + (kind.kind == "u")) * 2.0 ** (8 * kind.itemsize - 1)
    return values.astype(kind).tobytes()


def metadata(fields=(), captures=(), annotations=()):
    required = {"core:datatype": "cf32_le", "core:version": "1.0.0", "core:sample_rate": 1000}
    return {
        "global": {**required, **dict(fields)},
        "captures": list(captures),
        "annotations": list(annotations),
    }


def sigmf_pair(folder, document, data=None):
    path = folder / "capture.sigmf-meta"
    path.write_bytes(document if isinstance(document, bytes) else json.dumps(document).encode())
    path.with_suffix(".sigmf-data").write_bytes(stored("<f4") if data is None else data)
    return path
