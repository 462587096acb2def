"""Compiling editor flowgraphs, and running what comes out."""

import atexit
import contextlib
import functools
import inspect
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import yaml
from gnuradio.codeddemix.installation import locations

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
BLOCK_FILES = ROOT / "grc"


@functools.cache
def _home():
    """The editor keeps a cache and settings at home, and loads the user's own blocks from there."""
    path = Path(tempfile.mkdtemp(prefix="codeddemix-grc-"))
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def environment():
    home = str(_home())
    return locations.editor_environment() | {"HOME": home, "XDG_RUNTIME_DIR": home}


@functools.cache
def editor():
    """The editor's model, without its window: a `gnuradio.grc.core.platform.Platform`."""
    from gnuradio import gr
    from gnuradio.grc.core import Constants
    from gnuradio.grc.core.platform import Platform

    Constants.CACHE_FILE = str(_home() / "blocks.json")
    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    options = {"name": "tests", "prefs": gr.prefs(), "version_parts": parts}
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # after 3.10
        options["install_prefix"] = gr.prefix()
    # Later versions find their cache through the environment.
    with mock.patch.dict(os.environ, HOME=str(_home())):
        platform = Platform(version=gr.version(), **options)
        platform.build_library([f"{gr.prefix()}/share/gnuradio/grc/blocks", str(BLOCK_FILES)])
    return platform


_scripts = {}


def compile_all(paths):
    """Runs `grcc` once on those of `paths` that it has not seen, and returns every script."""
    new = [path for path in paths if path not in _scripts]
    if new:
        folder = Path(tempfile.mkdtemp(dir=_home()))
        command = [*locations.command_for("grcc"), "-o", folder, *new]
        result = subprocess.run(command, env=environment(), capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        for path in new:
            _scripts[path] = _checked_script(path, folder)
    return [_scripts[path] for path in paths]


def compiled(flowgraph):
    """The script for a .grc file, given by its path or by its name under examples/."""
    path = flowgraph if isinstance(flowgraph, Path) else EXAMPLES / f"{flowgraph}.grc"
    return compile_all([path])[0]


def _checked_script(path, folder):
    # grcc omits a block whose file it lacks, and exits with 0.
    graph = yaml.safe_load(path.read_text())
    script = folder / f"{graph['options']['parameters']['id']}.py"
    code = script.read_text()
    for block in graph["blocks"]:
        if block["id"].startswith("codeddemix_") and block["states"]["state"] in (True, "enabled"):
            assert f"self.{block['name']} = " in code, f"grcc left {block['name']} out of {path}"
    return script


def _command(script, arguments, display):
    xvfb = ["xvfb-run", "--auto-servernum"] if display else []
    return [*xvfb, sys.executable, "-u", script, *map(str, arguments)]


def run_script(script, *arguments, display=False, timeout=60):
    return subprocess.run(
        _command(script, arguments, display),
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
    )


@contextlib.contextmanager
def started(script, *arguments):
    """A running script with pipes on all three streams, killed at the end if it is still there."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = _command(script, arguments, display=False)
    with subprocess.Popen(command, env=environment(), text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
