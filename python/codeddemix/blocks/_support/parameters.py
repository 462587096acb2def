"""Parameters that several blocks take."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from ... import checks, limits
from ...scheme import AlohaScheme, Scheme, SchemeSource, UserClass

MAX_FRAME_NUMBER = (1 << 63) - 1
_MAX_SILENCE_SECONDS = 3600

_Init = TypeVar("_Init", bound=Callable[..., None])


def period(value: object) -> float:
    return checks.number("period", value, 0, limits.MAX_PERIOD_SECONDS)


def silence(name: str, seconds: object) -> float:
    return checks.number(name, seconds, 0, _MAX_SILENCE_SECONDS)


def user_classes(scheme: Scheme | AlohaScheme) -> tuple[UserClass, ...]:
    """For the payloads' lengths. Unsynchronised devices are all of one class."""
    return scheme.classes if isinstance(scheme, Scheme) else (UserClass(scheme.payload_bits),)


def class_index(scheme: Scheme | AlohaScheme, user_class: object) -> int:
    if isinstance(scheme, Scheme):
        return scheme.class_index(user_class)
    return checks.integer("user_class", user_class, 0, 0)


def generator(seed: object, purpose: str, index: int = 0) -> np.random.Generator:
    """A stream of its own for each purpose, so that one seed can serve a whole flowgraph."""
    entropy = checks.integer("seed", seed, 0, (1 << 63) - 1)
    return np.random.default_rng(
        np.random.SeedSequence(entropy, spawn_key=(index, *purpose.encode()))
    )


def even_scheme(source: SchemeSource) -> Scheme:
    """A scheme whose samples pair up into I/Q symbols."""
    scheme = Scheme.load(source)
    if scheme.frame_length % 2:
        raise ValueError(f"channel_uses = {scheme.frame_length} must be even to pair as I and Q")
    return scheme


def channel_fields(channel: type, **defaults: Any) -> Callable[[_Init], _Init]:
    """For a block's `__init__` whose last parameter is `**law`.

    The fields of the dataclass `channel` that it does not name then follow its other parameters,
    in their order. `defaults` replace theirs.
    """

    def decorate(init: _Init) -> _Init:
        *own, _ = inspect.signature(init).parameters.values()
        fields = [
            field.replace(default=defaults.get(name, field.default))
            for name, field in inspect.signature(channel).parameters.items()
            if name not in (parameter.name for parameter in own)
        ]
        signature = inspect.Signature([*own, *fields])

        @functools.wraps(init)
        def with_fields(*arguments: Any, **named: Any) -> None:
            bound = signature.bind(*arguments, **named)
            bound.apply_defaults()
            init(**bound.arguments)

        with_fields.__signature__ = signature  # type: ignore[attr-defined]
        return cast(_Init, with_fields)

    return decorate
