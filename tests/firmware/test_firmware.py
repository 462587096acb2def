"""The C encoder, built for the host, gives the bits of the Python encoder."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import aloha

ROOT = Path(__file__).parents[2]
FIRMWARE = ROOT / "firmware"
ENCODER = FIRMWARE / "codeddemix_aloha.c"
PIPE = Path(__file__).with_name("pipe.c")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]


def compile_c(*arguments):
    return subprocess.run(
        ["gcc", *STRICT, "-I", FIRMWARE, *arguments], capture_output=True, text=True
    )


def build(folder, *flags):
    result = compile_c(*flags, ENCODER, PIPE, "-o", folder / "pipe")
    assert result.returncode == 0, result.stderr
    return folder / "pipe"


def definitions(scheme):
    to, power = (",".join(map(str, column)) for column in zip(*scheme.chords, strict=True))
    values = {
        "SEED": scheme.seed,
        "PAYLOAD_BYTES": scheme.payload_bytes,
        "CHORD_TO": to,
        "CHORD_POWER": power,
    }
    return [f"-DCODEDDEMIX_ALOHA_{name}={value}" for name, value in values.items()]


def assert_agrees(program, scheme, count, piece):
    length, encoder = scheme.payload_bytes, aloha.Encoder(scheme)
    rng = np.random.default_rng(piece)
    # With all ones, adding 1 to an index carries out of each 32-bit word.
    payloads = [bytes(length), b"\xff" * length, *(rng.bytes(length) for _ in range(count))]
    emitted = subprocess.check_output([program, str(piece)], input=b"".join(payloads), timeout=60)
    assert emitted == b"".join(encoder.bits(payload) for payload in payloads)


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    # The sanitizers' own checks make the compiler see conversions that are not in the source.
    flags = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Wno-error"]
    return build(tmp_path_factory.mktemp("firmware"), *flags)


@pytest.mark.parametrize("piece", [1, 7, 32, 980, 5000])
def test_it_gives_the_presets_bits_in_pieces_of_any_size(sanitized, piece):
    assert_agrees(sanitized, aloha.Scheme.load("aloha-128"), 100, piece)


@pytest.mark.parametrize("length", range(8, 33))
def test_it_can_be_built_for_any_length_and_seed(length, tmp_path):
    scheme = aloha.Scheme(length, seed=(2**63 - 1) >> 2 * (length - 8))
    assert_agrees(build(tmp_path, *definitions(scheme)), scheme, 5, 64)


def test_chords_of_another_length_do_not_compile():
    flags = [flag.replace("BYTES=16", "BYTES=17") for flag in definitions(aloha.Scheme(16))]
    assert "one_chord_more" in compile_c(*flags, "-fsyntax-only", ENCODER).stderr


def test_cpp_can_link_it(tmp_path):
    assert compile_c("-c", ENCODER, "-o", tmp_path / "encoder.o").returncode == 0
    command = ["g++", "-I", FIRMWARE, tmp_path / "encoder.o", "-x", "c++", PIPE, "-o", "pipe"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert_agrees(tmp_path / "pipe", aloha.Scheme.load("aloha-128"), 1, 32)


def test_the_manuals_c_compiles(tmp_path):
    page = (ROOT / "docs" / "aloha-firmware.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"(?ms)^```c\n(.*?)^```", page)
    (tmp_path / "page.c").write_text(code)
    assert compile_c("-fsyntax-only", tmp_path / "page.c").stderr == ""


@pytest.mark.skipif(
    not (shutil.which("arm-none-eabi-gcc") and shutil.which("qemu-system-arm")),
    reason="scripts/check-firmware installs the tools",
)
def test_an_emulated_cortex_m0_is_decoded():
    printed = subprocess.check_output([sys.executable, FIRMWARE / "cortex-m0" / "check.py"])
    assert b"decoded all 4" in printed
