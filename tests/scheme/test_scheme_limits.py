"""Past a limit comes a quick refusal, before anything large is allocated."""

import pytest

from capped import run_capped


def scheme(top="", each="", classes=1):
    return f"version = 1\n{top}\n" + f"[[classes]]\npayload_bits = 128\n{each}\n" * classes


OVERSIZED = {
    "section bits": (scheme(each="section_bits = 40"), "section_bits = 40 must be from 8 to 18"),
    "bins": (scheme(each=f"bins = {2**40}"), f"bins = {2**40} must be from 1 to 256"),
    "frame": (scheme(f"channel_uses = {10**12}"), f"channel_uses = {10**12} must be from"),
    "sections": (scheme(each=f"information_sections = {10**9}"), "must be from 0 to 32"),
    "classes": (scheme(classes=2000), "classes has 2000 entries"),
    "entries": (scheme(each="bins = 256"), "bins and section_bits make 268435456 entries"),
    "rows": (scheme("channel_uses = 4000000", "bins = 16"), "times 256 sections in all bins"),
    "dense matrix": (scheme('sensing = "gaussian"'), "sensing = 'gaussian' needs a matrix of"),
    "line": (scheme("seed = " + "9" * 500_000), "line 2 is over the limit of 16384 characters"),
    "brackets": (scheme("seed = " + "[\n" * 100_000), "not valid TOML"),
    "dotted key": (scheme("a." * 8000 + "a = 1"), "line 2: 'a.a.a."),
    "file": (scheme("\n" * 2**20), "over the limit of 1048576 bytes"),
}

LOAD_EACH = """
for path in sys.argv[1:]:
    try:
        cd.Receiver(path)
        print("taken")
    except cd.SchemeError as error:
        print(error)
"""


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversized")
    for name, (text, _) in OVERSIZED.items():
        (folder / name).write_text(text)
    lines = run_capped(LOAD_EACH, *(folder / name for name in OVERSIZED), "/dev/zero").splitlines()
    return dict(zip([*OVERSIZED, "endless"], lines, strict=True))


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_scheme_is_refused(answers, name):
    assert OVERSIZED[name][1] in answers[name]


def test_an_endless_file_is_refused(answers):
    assert answers["endless"] == "/dev/zero is over the limit of 1048576 bytes"
