"""Lists what users' programs rely on. To store the list after a deliberate change:

.venv/bin/python tests/project/public_names.py
"""

import functools
import importlib
import inspect
from pathlib import Path

from gnuradio import codeddemix as cd
from gnuradio.codeddemix import cli

STORED = Path(__file__).with_suffix(".txt")
SUBPACKAGES = ("aloha", "blocks", "listening", "radio", "recordings", "simulation")
# What the manual, the examples and the editor's files use, although no `__all__` lists it.
# None stands for every name that the module defines.
OTHER_NAMES = {
    "aloha.channel": ["FADINGS"],
    "aloha.population": ["MAX_LOAD", "Population"],
    "blocks.aloha_transmitter": ["DEFAULT_AMPLITUDE"],
    "channels": ["FADING_KINDS", "KINDS", "Channel", "Link"],
    "checks": ["choice", "flag", "integer", "number", "positive"],
    "limits": None,
    "radio.drivers": ["soapy_advice", "soapy_modules", "uhd_advice", "uhd_lack"],
    "radio.usrp": ["REFERENCES", "synchronise"],
    "saving": ["saved_whole"],
    "scheme": ["AlohaScheme", "load_any"],
    "text": ["counted", "printable"],
}


def is_ours(value):
    return getattr(value, "__module__", "").startswith(cd.__name__)


def signature(function):
    """Without annotations, which each release of Python and NumPy spells in its own way."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare)).replace(repr(cd.__version__), "__version__")


def members(cls):
    """Of what a block has from its bases only the setters count. The rest are their hooks."""
    bases = [base for base in cls.__mro__[1:] if is_ours(base)]
    inherited = {name: value for base in bases for name, value in vars(base).items()}
    hooks = inherited if ".blocks." in cls.__module__ else {}
    for name, value in sorted({**inherited, **vars(cls)}.items()):
        if name.startswith("set_") or not (name.startswith("_") or name in hooks):
            yield name, value


def describe_class(name, cls):
    yield name + (signature(cls.__init__) if is_ours(cls.__init__) else "")
    for member, value in members(cls):
        if isinstance(value, property | functools.cached_property):
            yield f"{name}.{member}"
        elif inspect.isroutine(value):
            yield f"{name}.{member}{signature(getattr(cls, member))}"


def describe(name, value):
    if inspect.isclass(value):
        yield from describe_class(name, value)
    else:
        yield name + (signature(value) if callable(value) else "")


def commands():
    parsers = next(action for action in cli.build_parser()._actions if action.dest == "command")
    for command, parser in parsers.choices.items():
        for action in parser._actions:
            if action.dest != "help":
                choices = f" {{{','.join(map(str, action.choices))}}}" if action.choices else ""
                words = ", ".join(action.option_strings) or action.dest.upper()
                yield f"codeddemix {command} {words}{choices}"


def public_names():
    for name in (*cd.__all__, *cd._BLOCK_NAMES):
        yield from describe(name, getattr(cd, name))
    for subpackage in SUBPACKAGES:
        module = importlib.import_module(f"{cd.__name__}.{subpackage}")
        for name in module.__all__:
            yield from describe(f"{subpackage}.{name}", getattr(module, name))
    for path, names in OTHER_NAMES.items():
        module = importlib.import_module(f"{cd.__name__}.{path}")
        for name in names or filter(str.isupper, vars(module)):
            value = getattr(module, name)
            # A class has its members listed where it is exported.
            yield from (
                [f"{path}.{name}"] if inspect.isclass(value) else describe(f"{path}.{name}", value)
            )
    yield from commands()


if __name__ == "__main__":
    STORED.write_text("".join(f"{line}\n" for line in public_names()))
