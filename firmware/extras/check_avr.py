"""Builds a sketch for an Arduino Uno, runs it under simavr, and compares its bytes with Python's.

scripts/check-firmware installs the tools and runs this.
"""

import re
import shutil
import tempfile
from pathlib import Path

from gnuradio.codeddemix import aloha
from tools import LIBRARY, require, run

SKETCH = Path(__file__).with_name("avr") / "avr.ino"
CLOCK_MHZ = 16
# Debian 12's Arduino core uses DECIMAL_DIG, which its compiler defines only for C.
BUILDER = (
    "arduino-builder -compile -fqbn arduino:avr:uno -warnings all "
    "-hardware /usr/share/arduino/hardware -hardware /usr/share/arduino-builder "
    "-tools /usr/share/arduino-builder "
    "-prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"
)
EMULATOR = f"simavr -m atmega328p -f {CLOCK_MHZ}000000"
# simavr shows each line of the serial port in green, with dots for the line's end.
SERIAL_LINE = re.compile(r"\x1b\[32m(.*?)\.*\n")


def build(folder: Path) -> Path:
    """Installs the library as a user would, so that the builder must find it by its header."""
    libraries, output = folder / "libraries", folder / "output"
    shutil.copytree(LIBRARY, libraries / "codeddemix_aloha")
    output.mkdir()
    printed = run(BUILDER, "-libraries", libraries, "-build-path", output, SKETCH)
    warnings = [
        line
        for line in printed.splitlines()
        if "warning" in line.lower() and not line.startswith("/usr/share/arduino/")
    ]
    require(not warnings, "the build has warnings:\n" + "\n".join(warnings))
    return output / f"{SKETCH.name}.elf"


def check_burst(fields: str) -> aloha.Scheme:
    """Prints a row of costs, and returns the burst's scheme."""
    chips, seed_high, seed_low, payload, bits, starting, reading = fields.split(",")
    seed = int(seed_high, 16) << 32 | int(seed_low, 16)
    scheme = aloha.Scheme(len(payload) // 2, seed=seed, section_chips=int(chips, 16))
    name = f"{scheme.payload_bytes} bytes at {scheme.section_chips} chips per section"
    expected = aloha.Encoder(scheme).bits(bytes.fromhex(payload))
    require(bytes.fromhex(bits) == expected, f"on the AVR, {name} differ from Python's")
    microseconds = int(reading, 16)
    print(
        f"AVR, {name}: {int(starting, 16) / 1000:.0f} ms to start, {microseconds / 1000:.0f} ms to "
        f"read, {microseconds * CLOCK_MHZ / scheme.burst_bits:.0f} cycles per bit"
    )
    return scheme


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        printed = run(EMULATOR, build(Path(folder)))
    *bursts, rest = "".join(SERIAL_LINE.findall(printed)).split(";")
    require(rest == "end", f"the sketch stopped early:\n{printed[-400:]}")
    fingerprints = {check_burst(burst).fingerprint for burst in bursts}
    for preset in aloha.Scheme.presets():
        require(aloha.Scheme.load(preset).fingerprint in fingerprints, f"{preset} was not sent")
    print(f"all {len(bursts)} bursts of the AVR agree with Python's")


if __name__ == "__main__":
    main()
