"""Writes the reference pages from the docstrings, the block files and the command's parser.

With --check it writes nothing, and fails if a page is out of date.
"""

import functools
import importlib
import inspect
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import cli

FOLDER = Path(__file__).with_name("reference")
BLOCK_FILES = Path(__file__).parents[1] / "grc"
NOTICE = "<!-- scripts/docs writes this page from the source. Change the source instead. -->"
# Each module with its title, and its names if it has no `__all__`.
MODULES = {
    "": ("Synchronous frames", None),
    "channels": ("Simulated synchronous channels", ["Channel", "Link"]),
    "aloha": ("Unsynchronised devices", None),
    "radio": ("Synchronous radio", None),
    "recordings": ("Recordings", None),
    "listening": ("Decoding a recording", None),
    "simulation": ("Simulation", None),
}
LINE_LENGTH = 88


def escaped(text: str) -> str:
    """Outside its code spans, so that a formula is not taken for emphasis or a tag."""
    parts = re.split("(`[^`]*`)", text)
    parts[::2] = (re.sub(r"([*<|\[])", r"\\\1", part) for part in parts[::2])
    return "".join(parts)


def described(thing: Any) -> Iterator[str]:
    """A docstring's paragraphs, with each section of names as a list."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if re.match(r"\w+\(.*\)$", text):  # what Python makes up for a dataclass
        return
    for paragraph in filter(None, text.split("\n\n")):
        title, _, entries = paragraph.partition(":\n    ")
        if title not in ("Args", "Attributes"):
            yield escaped(paragraph)
            continue
        yield "Arguments:" if title == "Args" else "Attributes:"
        pairs = (
            " ".join(each.split()).partition(": ") for each in re.split(r"\n    (?=\S)", entries)
        )
        yield "\n".join(f"- `{names}`: {escaped(meaning)}" for names, _, meaning in pairs)


def call(name: str, function: Any) -> str:
    """Without annotations, which each release of Python and NumPy spells in its own way."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    text = re.sub(r"<(?:built-in )?function (\w+).*?>", r"\1", str(inspect.Signature(bare)))
    return name + text.replace(repr(cd.__version__), "__version__").replace("<factory>", "...")


def shown(code: str) -> str:
    lines = [""]
    for word in re.split("(?<=,) ", code):
        if lines[-1] and len(lines[-1]) + len(word) > LINE_LENGTH:
            lines.append("    ")
        lines[-1] += f"{word} "
    return "\n".join(["```py", *map(str.rstrip, lines), "```"])


def is_ours(value: Any) -> bool:
    return getattr(value, "__module__", "").startswith(cd.__name__)


def members(cls: type) -> Iterator[str]:
    own = {k: v for base in reversed(cls.__mro__) if is_ours(base) for k, v in vars(base).items()}
    for name, value in own.items():
        is_property = isinstance(value, property | functools.cached_property)
        if not name.startswith("_") and (is_property or inspect.isroutine(value)):
            member = getattr(cls, name)
            words = " ".join(" ".join(described(member)).split())
            yield f"- `{name if is_property else call(name, member)}`" + f": {words}" * bool(words)


def python_page() -> Iterator[str]:
    yield "# Python"
    yield "These follow `from gnuradio import codeddemix as cd`. See also [the blocks](blocks.md)."
    for path, (title, names) in MODULES.items():
        module = importlib.import_module(f"{cd.__name__}.{path}".rstrip("."))
        yield f"## {title}"
        for name in names or module.__all__:
            value, full = getattr(module, name), ".".join(filter(None, ["cd", path, name]))
            if name.startswith("_"):
                continue
            yield f"### `{full}`"
            if not is_ours(value):
                yield shown(f"{name} = {'...' if callable(value) else repr(value)}")
                continue
            if not (inspect.isclass(value) and issubclass(value, Exception)):
                yield shown(call(name, value))
            yield from described(value)
            if inspect.isclass(value) and (listed := "\n".join(members(value))):
                yield from ("Methods and properties:", listed)


def blocks_page() -> Iterator[str]:
    yield "# Blocks"
    yield "[Flowgraphs](../guides/flowgraphs.md) explains how they work together."
    files = [yaml.safe_load(path.read_text()) for path in sorted(BLOCK_FILES.glob("*.block.yml"))]
    category = None
    for block in sorted(files, key=lambda block: block["category"]):
        if block["category"] != category:
            category = block["category"]
            yield f"## {category.rpartition('/')[2].strip('[]')}"
        yield f"### {block['label']}"
        name = block["id"].removeprefix("codeddemix_")
        if inspect.isclass(cls := getattr(cd, name)):
            yield shown(call(f"cd.{name}", cls.__init__))
        ids = {each["label"]: each["id"] for each in block.get("parameters", [])}
        summary, *sections = block["documentation"].split("\n\n")
        yield escaped(summary).replace("\n", "\n\n")
        for section in sections:
            yield "\n".join(block_entry(line, ids) for line in section.splitlines())
        if setters := [
            name for name in dir(cls) if name[:4] == "set_" and is_ours(getattr(cls, name))
        ]:
            yield "While it runs: " + ", ".join(f"`{name}`" for name in setters) + "."


def block_entry(line: str, ids: dict[str, str]) -> str:
    label, colon, meaning = escaped(line).partition(": ")
    if not colon:
        return f"- {label}"
    return f"- **{label}**{f' (`{ids[label]}`)' if label in ids else ''}: {meaning}"


def command_page() -> Iterator[str]:
    os.environ["COLUMNS"] = str(LINE_LENGTH)
    yield "# The command"
    for name in cli.COMMANDS:
        yield f"## `codeddemix {name}`"
        yield f"```text\n{cli.subcommand_help(name)}```"


def main() -> None:
    for name, page in {
        "python": python_page,
        "blocks": blocks_page,
        "command": command_page,
    }.items():
        path, text = FOLDER / f"{name}.md", "\n\n".join([NOTICE, *page()]) + "\n"
        if "--check" not in sys.argv:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is out of date; run scripts/docs")


if __name__ == "__main__":
    main()
