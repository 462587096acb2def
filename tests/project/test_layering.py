"""Dependencies point one way. docs/contributing.md has the picture."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "python" / "codeddemix"
PACKAGE = "gnuradio.codeddemix"

BASICS = {"_version", "checks", "limits", "saving", "text", "threads"}
CODEC = BASICS | {"channels", "codec", "payloads", "scheme"}
MAY_IMPORT = {
    **dict.fromkeys([*BASICS, "channels", "scheme"], BASICS),
    "payloads": BASICS | {"scheme"},
    "codec": BASICS | {"_core", "scheme"},
    "radio": CODEC,
    "aloha": CODEC | {"_core", "radio"},
    "simulation": CODEC | {"aloha"},
    "recordings": CODEC,
    "blocks": CODEC | {"aloha", "radio"},
    "cli": CODEC | {"_core", "aloha", "blocks", "radio", "recordings", "simulation"},
    "__init__": CODEC | {"blocks"},
    "__main__": {"cli"},
}
# Each library that not every user has, and the only paths that may import it.
KEPT_TO = {
    "gnuradio": "blocks/",
    "pmt": "blocks/",
    "PyQt5": ("blocks/aloha_display.py", "blocks/message_table.py"),
    "dask": "simulation/workers.py",
    "distributed": "simulation/workers.py",
    "sigmf": "recordings/",
}


def imported(path, code):
    """The full name of everything that a module imports, also inside functions."""
    package = ".".join([PACKAGE, *Path(path).parent.parts])
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def breaches(path, code):
    layer = Path(path).parts[0].removesuffix(".py")
    assert layer in MAY_IMPORT, f"give {layer} its place in MAY_IMPORT"
    for name in imported(path, code):
        if name.startswith(f"{PACKAGE}."):
            allowed = name.split(".")[2] in MAY_IMPORT[layer] | {layer}
        else:
            allowed = path.startswith(KEPT_TO.get(name.split(".")[0], ""))
        if not allowed:
            yield f"{path} imports {name}"


def test_every_import_points_down():
    modules = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.py")}
    assert "codec/encoder.py" in modules
    assert [line for path, code in modules.items() for line in breaches(path, code)] == []


@pytest.mark.parametrize(
    "code",
    ["from .. import radio", "def f():\n from ..cli.plot import run", "from gnuradio import gr"],
)
def test_an_import_that_points_up_is_noticed(code):
    assert len(list(breaches("codec/new.py", code))) == 1


def test_the_core_includes_neither_gnu_radio_nor_python():
    files = [p for folder in ("lib", "gr-codeddemix") for p in (ROOT / folder).rglob("*.[ch]*")]
    headers = {name for p in files for name in re.findall(r'#include [<"](.*)[>"]', p.read_text())}
    assert "hwy/highway.h" in headers
    assert [h for h in headers if re.match(r"gnuradio/(?!codeddemix/)|pmt|pybind|Python", h)] == []


def test_a_frame_decodes_without_the_optional_libraries():
    absent = sorted({"gnuradio.gr", "matplotlib", "tqdm", *KEPT_TO} - {"gnuradio"})
    code = f"""
import sys
sys.modules.update(dict.fromkeys({absent!r}))
from gnuradio import codeddemix as cd
scheme = cd.Scheme((cd.UserClass(40, section_bits=10),), channel_uses=1000)
frame = cd.Receiver(scheme, threads=1).decode(cd.Encoder(scheme).encode(b"hello"), 1, 1.0)
print(frame.messages[0].payload)
cd.receiver
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout == "b'hello'\n", result.stderr
    assert "the block 'receiver' needs GNU Radio" in result.stderr
