"""The C encoder, built for the host, gives the bits of the Python encoder."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import aloha

ROOT = Path(__file__).parents[2]
FIRMWARE = ROOT / "firmware"
ENCODER = FIRMWARE / "codeddemix_aloha.c"
PIPE = Path(__file__).with_name("pipe.c")
SCHEMES = Path(__file__).with_name("schemes.c")
SECTION_CHIPS = [32, 64, 128]
LENGTHS = range(8, 33)
# The sanitizers' own checks make the compiler see conversions that are not in the source.
SANITIZERS = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Wno-error"]
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]


def compile_c(*arguments):
    return subprocess.run(
        ["gcc", *STRICT, "-I", FIRMWARE, *arguments], capture_output=True, text=True
    )


def build(folder, *flags, main=PIPE):
    result = compile_c(*flags, ENCODER, main, "-o", folder / main.stem)
    assert result.returncode == 0, result.stderr
    return folder / main.stem


def own_scheme(length, section_chips):
    return aloha.Scheme(length, seed=(2**63 - 1) >> 2 * (length - 8), section_chips=section_chips)


def definitions(scheme):
    to, power = (",".join(map(str, column)) for column in zip(*scheme.chords, strict=True))
    values = {
        "SEED": scheme.seed,
        "PAYLOAD_BYTES": scheme.payload_bytes,
        "CHORD_TO": to,
        "CHORD_POWER": power,
    }
    if scheme.section_chips != 128:
        values["SECTION_CHIPS"] = scheme.section_chips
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
    return build(tmp_path_factory.mktemp("firmware"), *SANITIZERS)


@pytest.mark.parametrize("piece", [1, 7, 32, 980, 5000])
def test_it_gives_the_presets_bits_in_pieces_of_any_size(sanitized, piece):
    assert_agrees(sanitized, aloha.Scheme.load("aloha-128"), 100, piece)


@pytest.mark.parametrize(
    ("length", "section_chips"), [*((length, 128) for length in LENGTHS), (16, 32), (31, 64)]
)
def test_it_can_be_built_for_any_length_and_seed(length, section_chips, tmp_path):
    scheme = own_scheme(length, section_chips)
    assert_agrees(build(tmp_path, *definitions(scheme)), scheme, 5, 64)


def assert_schemes_agree(schemes, folder, *flags):
    """`schemes` maps C initialisers to the schemes that they should give."""
    program = build(folder, f"-DSCHEMES={','.join(schemes)}", *flags, main=SCHEMES)
    rng = np.random.default_rng(1)
    for index, (initialiser, scheme) in enumerate(schemes.items()):
        length, encoder = scheme.payload_bytes, aloha.Encoder(scheme)
        payloads = [bytes(length), b"\xff" * length, *(rng.bytes(length) for _ in range(10))]
        emitted = subprocess.check_output([program, str(index)], input=b"".join(payloads))
        assert emitted == b"".join(map(encoder.bits, payloads)), initialiser


@pytest.mark.parametrize("section_chips", SECTION_CHIPS)
def test_a_scheme_of_any_length_can_be_passed_at_run_time(section_chips, tmp_path):
    schemes = {
        f"CODEDDEMIX_ALOHA_SCHEME({length}, {section_chips}, {scheme.seed})": scheme
        for length in LENGTHS
        for scheme in [own_scheme(length, section_chips)]
    }
    assert_schemes_agree(schemes, tmp_path, *SANITIZERS)


@pytest.mark.parametrize("flags", [[], definitions(own_scheme(8, 64))], ids=["default", "own"])
def test_every_preset_is_ready_made_whatever_scheme_is_compiled_in(flags, tmp_path):
    schemes = {
        "CODEDDEMIX_" + name.upper().replace("-", "_"): aloha.Scheme.load(name)
        for name in aloha.Scheme.presets()
    }
    assert_schemes_agree(schemes, tmp_path, *flags)


def test_a_schemes_values_may_be_macros(tmp_path):
    schemes = {
        "CODEDDEMIX_ALOHA_SCHEME(BYTES, CHIPS, 0)": aloha.Scheme(9, seed=0, section_chips=64)
    }
    assert_schemes_agree(schemes, tmp_path, "-DBYTES=9", "-DCHIPS=2*32")


@pytest.mark.parametrize(
    ("values", "cause"),
    [("7, 32, 1", "TO_7"), ("33, 32, 1", "TO_33"), ("16, 48, 1", "MUST_BE_32_64_OR_128")],
)
def test_a_scheme_that_does_not_exist_does_not_compile(values, cause):
    result = compile_c(f"-DSCHEMES=CODEDDEMIX_ALOHA_SCHEME({values})", "-fsyntax-only", SCHEMES)
    assert result.returncode != 0
    assert cause in result.stderr


def test_chords_of_another_length_do_not_compile():
    flags = [flag.replace("BYTES=16", "BYTES=17") for flag in definitions(aloha.Scheme(16))]
    assert "one_chord_more" in compile_c(*flags, "-fsyntax-only", ENCODER).stderr


def test_cpp_can_link_it(tmp_path):
    assert compile_c("-c", ENCODER, "-o", tmp_path / "encoder.o").returncode == 0
    command = ["g++", "-I", FIRMWARE, tmp_path / "encoder.o", "-x", "c++", PIPE, "-o", "pipe"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert_agrees(tmp_path / "pipe", aloha.Scheme.load("aloha-128"), 1, 32)


def test_the_arduino_library_has_the_projects_version():
    assert f"version={cd.__version__}" in (FIRMWARE / "library.properties").read_text().split("\n")


def test_the_manuals_c_compiles(tmp_path):
    page = (ROOT / "docs" / "guides" / "firmware.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"(?ms)^```c\n(.*?)^```", page)
    (tmp_path / "page.c").write_text(code)
    assert compile_c("-fsyntax-only", tmp_path / "page.c").stderr == ""


@pytest.mark.skipif(
    not (shutil.which("arm-none-eabi-gcc") and shutil.which("qemu-system-arm")),
    reason="scripts/check-firmware installs the tools",
)
def test_an_emulated_cortex_m0_is_decoded():
    printed = subprocess.check_output([sys.executable, FIRMWARE / "extras/check_cortex_m0.py"])
    assert printed.count(b"decoded all 4") == 2


@pytest.mark.skipif(
    not (
        shutil.which("arduino-builder")
        and shutil.which("simavr")
        and Path("/usr/share/arduino/hardware/arduino/avr").exists()
    ),
    reason="scripts/check-firmware installs the tools",
)
def test_a_sketch_on_an_emulated_avr_gives_pythons_bits():
    printed = subprocess.check_output([sys.executable, FIRMWARE / "extras/check_avr.py"])
    assert b"all 5 bursts" in printed
