"""Dependencies point one way. docs/contributing.md has the picture."""

import ast
import graphlib
import os
import re
import subprocess
import sys
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "python" / "codeddemix"
PACKAGE = "gnuradio.codeddemix"
MODULES = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.py")}

BASICS = {
    "_moved",
    "_version",
    "checks",
    "impairments",
    "limits",
    "options",
    "saving",
    "signals",
    "text",
}
CODEC = BASICS | {"channels", "codec", "payloads", "scheme"}
RECEIVERS = CODEC | {"aloha", "diagnosis", "frontend", "radio"}
MAY_IMPORT = {
    **dict.fromkeys([*BASICS, "channels", "scheme", "scoring"], BASICS),
    "payloads": BASICS | {"scheme"},
    "codec": BASICS | {"_core", "scheme"},
    "frontend": BASICS | {"channels"},
    "diagnosis": BASICS | {"frontend"},
    "radio": CODEC | {"diagnosis", "frontend"},
    "aloha": CODEC | {"_core", "diagnosis", "frontend"},
    "recordings": CODEC,
    "simulation": CODEC | {"aloha", "scoring"},
    "listening": RECEIVERS | {"_core", "recordings"},
    "blocks": RECEIVERS | {"listening", "scoring"},
    "hardware": BASICS | {"blocks", "frontend"},
    "gateway": RECEIVERS | {"blocks", "hardware", "listening", "recordings"},
    "installation": RECEIVERS | {"_core", "blocks", "hardware", "listening"},
    "cli": RECEIVERS | {"gateway", "installation", "listening", "recordings", "simulation"},
    "__init__": CODEC | {"blocks"},
    "__main__": {"cli"},
}
# Each library that not every user has, and the only paths that may import it.
KEPT_TO = {
    "gnuradio": (
        "blocks/",
        "gateway/flowgraph.py",
        "hardware/radios.py",
        "installation/loopback.py",
    ),
    "pmt": ("blocks/", "gateway/ends.py"),
    "paho": "gateway/mqtt.py",
    "prometheus_client": "gateway/metrics.py",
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
    assert "codec/encoder.py" in MODULES
    assert [line for path, code in MODULES.items() for line in breaches(path, code)] == []


@pytest.mark.parametrize("unit", [str, os.path.dirname], ids=["modules", "folders"])
def test_no_imports_form_a_circle(unit):
    def module_of(name):
        path = name.removeprefix(f"{PACKAGE}.").replace(".", "/")
        places = (f"{path}.py", f"{path}/__init__.py", f"{os.path.dirname(path)}.py")
        return next((place for place in places if place in MODULES), None)

    needs = defaultdict(set)
    for path, code in MODULES.items():
        for other in filter(None, map(module_of, imported(path, code))):
            # A folder and the folders inside it may use each other.
            a, b = unit(path), unit(other)
            if not (a.startswith(b) or b.startswith(a)):
                needs[a].add(b)
    assert needs[unit("aloha/receiver.py")]
    graphlib.TopologicalSorter(needs).prepare()  # raises with the circle


def test_a_class_name_has_one_meaning():
    names = [name for code in MODULES.values() for name in re.findall(r"(?m)^class _?(\w+)", code)]
    one_for_each_mode = {"Channel", "Counts", "Encoder", "Message", "Receiver"}
    assert {name for name in names if names.count(name) > 1} == one_for_each_mode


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
