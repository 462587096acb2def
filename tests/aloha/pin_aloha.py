"""Stores the aloha vectors that are missing: .venv/bin/python tests/aloha/pin_aloha.py

It never rewrites a file, because a released waveform must not change.
"""

import hashlib
import json
from pathlib import Path

import reference_aloha as reference
from gnuradio.codeddemix import aloha

VECTORS = Path(__file__).with_name("vectors")
# Every byte of this seed differs, so an encoder that keeps only part of it is found out.
WIDE_SEED = 0x7123456789ABCDEF


def vector(seed, payload, whole, section_chips=128):
    bits = reference.bits(seed, payload, section_chips)
    return {
        "seed": str(seed),
        "payload": payload.hex(),
        "symbols": reference.symbols(seed, payload).hex(),
        "burst_bytes": len(bits),
        "bits": (bits if whole else bits[:16]).hex(),
        "bits_sha256": hashlib.sha256(bits).hexdigest(),
    }


def records():
    for name in aloha.Scheme.presets():
        scheme = aloha.Scheme.load(name)
        length = scheme.payload_bytes
        payloads = [bytes(range(length)), bytes(length), b"\xff" * length]
        vectors = [vector(scheme.seed, payload, True, scheme.section_chips) for payload in payloads]
        yield name, {"version": 1, "fingerprint": scheme.fingerprint, "vectors": vectors}
    vectors = [
        vector(WIDE_SEED if length % 3 == 0 else 1, bytes(range(length)), whole=False)
        for length in reference.CHORDS
    ]
    yield "lengths", {"version": 1, "vectors": vectors}
    for chips in (32, 64):
        vectors = [vector(1, bytes(range(length)), False, chips) for length in reference.CHORDS]
        yield f"lengths-{chips}", {"version": 1, "vectors": vectors}


def main():
    for name, record in records():
        path = VECTORS / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(record, indent=2) + "\n")
            print(f"wrote {path}")


if __name__ == "__main__":
    main()
