"""A user's own channel, decoder or setup: naming it in a result, and sending it to workers."""

import contextlib
import functools
import hashlib
import numbers
import os
import site
import sys
import sysconfig
import types
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import cloudpickle

from ... import _moved, checks

ROLES = ("setup", "channel", "decoder")

_LIBRARY_FOLDERS = tuple(
    os.path.join(folder, "")
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)


@dataclass(frozen=True)
class OwnPart:
    """What a result file says of one of the user's objects.

    Attributes:
        role: "setup", "channel" or "decoder".
        name: Its class or function, with its simple attributes, such as `Jammed(power=2.0)`.
        digest: A hash of its attributes, its code, and the user's code and data that it refers to.
    """

    role: str
    name: str
    digest: str


def is_ours(value: type) -> bool:
    return value.__module__.startswith(_moved.PREFIX)


def describe(role: str, value: object, stock_fields: Collection[str] = ()) -> OwnPart:
    """`stock_fields` are attributes that the result file holds anyway, and are left out."""
    attributes = _without_caches(value, getattr(value, "__dict__", {}))
    whole: object = value
    if stock_fields:
        slots = [name for base in type(value).__mro__ for name in getattr(base, "__slots__", ())]
        attributes |= {name: getattr(value, name, None) for name in slots if name[:2] != "__"}
        attributes = {k: v for k, v in attributes.items() if k not in stock_fields}
        whole = (type(value), attributes)
    if isinstance(value, functools.partial):
        attributes, value = value.keywords, value.func
    shown = [
        f"{key}={checks.shown(item) if isinstance(item, str) else item}"
        for key, item in attributes.items()
        if isinstance(item, str | numbers.Number) and not key.startswith("_")
    ]
    name = getattr(value, "__name__", type(value).__name__)
    return OwnPart(role, f"{name}({', '.join(shown)})" if shown else name, _Walk().digest(whole))


def mentions(cls: type, name: str) -> bool:
    """Whether one of the user's methods of `cls` uses this name."""
    members = (member for own in cls.__mro__ if not is_ours(own) for member in vars(own).values())
    return any(name in _names(member.__code__) for member in members if hasattr(member, "__code__"))


def packed(value: object) -> bytes:
    """A pickle that holds the user's code itself, so that a worker needs no copy of the files."""
    walk = _Walk()
    walk.digest(value)
    with contextlib.ExitStack() as stack:
        for name in walk.modules - {"__main__"} - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            return bytes(cloudpickle.dumps(value))
        except Exception as error:  # an object's own __reduce__ may raise anything
            raise ValueError(
                f"the setup cannot be sent to a worker ({error}); create that object on first use, "
                "or run with workers=0"
            ) from error


class _Walk:
    """Hashes a value alike in every process. A pickle would hold line numbers and random ids.

    The user's functions and classes count with their code, and those of libraries by name alone.
    Ours keep the names under which they were released, so that a move leaves results resumable.
    """

    def __init__(self) -> None:
        self.modules: set[str] = set()
        # The value is kept beside its digest, so that its id cannot be used again.
        self._seen: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) in (bytes, bytearray):
            return _hashed(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = (value, "itself")
            parts = [self.digest(part) for part in self._parts(value)]
            ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
            self._seen[id(value)] = (value, _hashed(repr(ordered).encode()))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Collection[object]:
        if isinstance(value, set | frozenset) or type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, types.CodeType):
            return (value.co_code, value.co_consts, value.co_names, value.co_freevars)
        if isinstance(value, types.ModuleType):
            return [_moved.released_path(value.__name__)[0]]
        if isinstance(value, type | types.FunctionType):
            if self._is_users(value.__module__):
                return _class_parts(value) if isinstance(value, type) else self._function(value)
            return _moved.released_path(value.__module__, value.__qualname__)
        if isinstance(value, property):
            return (value.fget, value.fset)
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, types.MethodType):
            return (value.__func__, value.__self__)
        if callable(getattr(value, "__wrapped__", None)):  # static and class methods, and caches
            return [value.__wrapped__]
        return _state(value)

    def _function(self, function: types.FunctionType) -> list[object]:
        names = sorted(set(_names(function.__code__)))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with contextlib.suppress(ValueError):  # the cell is still empty
                used[name] = cell.cell_contents
        # `helpers.denoise` names a module and then something in it, which may be a module again.
        modules = [value for value in used.values() if isinstance(value, types.ModuleType)]
        for module in modules:
            if self._is_users(module.__name__):
                inside = {name: vars(module)[name] for name in names if name in vars(module)}
                used |= {f"{module.__name__}.{name}": value for name, value in inside.items()}
                modules += [
                    v
                    for v in inside.values()
                    if isinstance(v, types.ModuleType) and v not in modules
                ]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, used]

    def _is_users(self, name: str | None) -> bool:
        """Whether a module is a script, a notebook or Python source that is not installed."""
        module = sys.modules.get(name or "")
        if name is None or module is None or name == "__main__":
            return True
        path = getattr(module, "__file__", None) or ""
        is_ours = f"{name}.".startswith(_moved.PREFIX)
        if is_ours or not path.endswith(".py") or path.startswith(_LIBRARY_FOLDERS):
            return False
        self.modules.add(name)
        return True


def _class_parts(cls: type) -> list[object]:
    # Python's own entries, such as a line number or a cache, say nothing of what the class does.
    members = {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, types.FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [cls.__name__, cls.__bases__, members]


def _state(value: Any) -> list[object]:
    """What a pickle of the value would hold. One that has none, like a lock, counts by its type."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # an object's own __reduce__ may raise anything
        return [type(value), getattr(value, "__name__", None), getattr(value, "__dict__", None)]
    if isinstance(reduced, str):
        return [reduced]
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    return [_without_caches(value, part) if type(part) is dict else part for part in parts]


def _without_caches(owner: object, attributes: dict[Any, Any]) -> dict[Any, Any]:
    """A cached property, as a `Scheme` has, appears among the attributes only once it is read."""
    return {
        name: value
        for name, value in attributes.items()
        if not isinstance(getattr(type(owner), str(name), None), functools.cached_property)
    }


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _hashed(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
