"""Builds the encoder for a Cortex-M0, runs it under QEMU, and decodes what it emitted.

scripts/check-firmware installs the tools and runs this.
"""

import tempfile
from pathlib import Path

import numpy as np
from gnuradio.codeddemix import aloha
from tools import LIBRARY, require, run

DEMO = Path(__file__).with_name("cortex-m0")
MOST_FLASH_BYTES = 8192
MOST_RAM_BYTES = 1024
PRESETS = ("aloha-128", "aloha-128-short")
OPTIMISATIONS = ("-O0", "-O1", "-O2", "-O3", "-Os")
# Not -ffreestanding, which would stop the compiler from calling memcpy where a user's build might.
COMPILER = (
    "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -std=c99 -Wall -Wextra -Wpedantic -Werror -nostdlib"
)
# QEMU's clock then advances 2^10 ns for each instruction, and the timer counts at 16 MHz.
EMULATOR = (
    "qemu-system-arm -machine microbit -icount shift=10 -display none -serial none -monitor none "
    "-chardev stdio,id=out -semihosting-config enable=on,chardev=out -kernel"
)
TICKS_PER_INSTRUCTION = 2**10 * 1e-9 * 16e6

SAMPLES_PER_BIT = 4
SYMBOL_RATE = 200e3
EBN0_DB = 6.0


def build_and_run(optimisation: str, folder: Path) -> dict[str, dict[bytes, bytes]]:
    """Prints a row of costs, and returns the radio's bytes for each preset and payload."""
    encoder, program = folder / "encoder.o", folder / "demo.elf"
    compiler = f"{COMPILER} {optimisation}"
    run(compiler, "-c", LIBRARY / "codeddemix_aloha.c", "-o", encoder)
    calls = run("arm-none-eabi-nm --undefined-only", encoder)
    require(not calls, f"at {optimisation} the encoder calls a library:\n{calls}")
    code, data, zeroed = map(int, run("arm-none-eabi-size", encoder).splitlines()[1].split()[:3])
    run(compiler, "-I", LIBRARY, "-T", DEMO / "demo.ld", DEMO / "demo.c", encoder, "-o", program)

    *lines, costs = run(EMULATOR, program).splitlines()
    bursts: dict[str, dict[bytes, bytes]] = {preset: {} for preset in PRESETS}
    for preset, payload, bits in map(str.split, lines):
        bursts[preset][bytes.fromhex(payload)] = bytes.fromhex(bits)
    state, stack, starting, reading = (int(word, 16) for word in costs.split())
    flash, ram = code + data, data + zeroed + state + stack
    to_start = starting / TICKS_PER_INSTRUCTION
    per_bit = reading / TICKS_PER_INSTRUCTION / aloha.Scheme.load().burst_bits
    print(
        f"{optimisation}: {flash} bytes of flash; {ram} of RAM ({state} of state, {stack} of "
        f"stack); {to_start:.0f} instructions to start, {per_bit:.1f} per bit"
    )
    require(flash <= MOST_FLASH_BYTES, f"{flash} bytes of flash are over {MOST_FLASH_BYTES}")
    require(ram <= MOST_RAM_BYTES, f"{ram} bytes of RAM are over {MOST_RAM_BYTES}")
    return bursts


def decode(preset: str, bursts: list[bytes]) -> list[bytes]:
    """Sends the bursts from FSK radios, overlapping and on different carriers, through noise."""
    rng = np.random.default_rng(1000)
    sample_rate = SAMPLES_PER_BIT * SYMBOL_RATE
    length = 8 * len(bursts[0]) * SAMPLES_PER_BIT
    variance = length / aloha.Scheme.load(preset).payload_bits / 10 ** (EBN0_DB / 10)
    samples = rng.normal(0, np.sqrt(variance / 2), 6 * length).view(complex)
    for burst in bursts:
        tones = (np.unpackbits(np.frombuffer(burst, np.uint8)) - 0.5) * SYMBOL_RATE / 2
        hertz = np.repeat(tones, SAMPLES_PER_BIT) + rng.uniform(-2000, 2000)
        start = rng.integers(length // 2, length)
        samples[start : start + length] += np.exp(2j * np.pi * np.cumsum(hertz) / sample_rate)
    receiver = aloha.Receiver(preset, sample_rate, SYMBOL_RATE, threads=1)
    return [message.payload for message in receiver.push(samples) + receiver.flush()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for optimisation in OPTIMISATIONS:
            emitted = build_and_run(optimisation, Path(folder))
            for preset, bursts in emitted.items():
                encoder = aloha.Encoder(preset)
                require(bool(bursts), f"at {optimisation} there is no burst of {preset}")
                wrong = [p.hex() for p, bits in bursts.items() if bits != encoder.bits(p)]
                require(not wrong, f"at {optimisation} {preset} differs from Python's for {wrong}")
    for preset, bursts in emitted.items():
        decoded = decode(preset, list(bursts.values()))
        require(sorted(decoded) == sorted(bursts), f"decoded {decoded}, and not {list(bursts)}")
        print(f"decoded all {len(bursts)} overlapping bursts of {preset} at {EBN0_DB:g} dB")


if __name__ == "__main__":
    main()
