"""Stores a vector for each preset that has none: .venv/bin/python tests/codec/pin_presets.py

It never rewrites one, because a released waveform must not change.
"""

import hashlib
import json
import math
import re
from pathlib import Path

import numpy as np
import reference_encoder as reference
from gnuradio.codeddemix import Scheme

VECTORS = Path(__file__).with_name("vectors")


def levels_sha256(data, step):
    return hashlib.sha256(np.rint(data / step).astype(np.int8).tobytes()).hexdigest()


def vector(scheme, user_class):
    table = scheme.to_dict()
    counting = np.arange(scheme.classes[user_class].payload_bytes, dtype=np.uint8)
    payload = np.packbits(np.unpackbits(counting)[: scheme.classes[user_class].payload_bits])
    parts = list(reference.parts(table, user_class, payload.tobytes()))
    frame = reference.encode(table, user_class, payload.tobytes())
    preamble, data = np.split(frame, [reference.preamble_length(table)])
    energy = parts[0].energy * (1 - scheme.preamble_share)
    step = math.sqrt(energy / (len(parts[0].symbols) * data.size))
    return {
        "payload": payload.tobytes().hex(),
        "whitened": f"{int(reference.whiten(table, user_class, payload.tobytes()), 2):x}",
        "bins": [part.bin for part in parts],
        "symbols": [part.symbols for part in parts],
        "preamble": (preamble.round(8) + 0).tolist(),
        "data_start": (data[:8].round(8) + 0).tolist(),
        "step": round(step, 10),
        "levels_sha256": levels_sha256(data, step),
    }


def main():
    for name in Scheme.presets():
        path = VECTORS / f"{name}.json"
        if not path.exists():
            scheme = Scheme.load(name)
            classes = [vector(scheme, index) for index in range(len(scheme.classes))]
            record = {"version": 1, "fingerprint": scheme.fingerprint, "classes": classes}
            text = json.dumps(record, indent=2)
            path.write_text(re.sub(r"\[[^][{]*\]", lambda m: str(json.loads(m[0])), text) + "\n")
            print(f"wrote {path}")


if __name__ == "__main__":
    main()
