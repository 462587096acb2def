"""The tags and messages that the blocks exchange.

A PDU is `(dict . u8vector)`. A message list is `(dict . vector of PDUs)`, and stands for one frame.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...text import counted

Pmt = Any  # the bindings have no stubs

# On a frame's first sample: a dict of metadata, which the receiver publishes with the frame.
FRAME_START = pmt.intern("frame_start")
# In a user stream only. On a frame's first sample: a message list of what the frame holds.
FRAME_USERS = pmt.intern("frame_users")
# In a user stream only, on each codeword's first sample.
USER_CLASS = pmt.intern("user_class")
BIN = pmt.intern("bin")
PART_BINS = pmt.intern("part_bins")

# Every message of every frame goes through these, and pmt.to_pmt tries one type after another.
_symbol = functools.cache(pmt.intern)
_SCALARS = {bool: pmt.from_bool, int: pmt.from_long, float: pmt.from_double}


def to_dict(values: Mapping[str, Any], base: Pmt = None) -> Pmt:
    """`values` as a PMT dict, laid over the PMT dict `base`."""
    result = pmt.make_dict() if base is None else base
    for key, value in values.items():
        result = pmt.dict_add(result, _symbol(key), _to_pmt(value))
    return result


def from_dict(metadata: Pmt) -> dict[str, Any]:
    return pmt.to_python(metadata) or {}


def lookup(metadata: Pmt, key: str, default: Any = None) -> Any:
    """One value, as Python's. The others may be of types that have no such form."""
    value = pmt.dict_ref(metadata, _symbol(key), pmt.PMT_NIL)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    return default if pmt.is_null(value) else pmt.to_python(value)


def number(metadata: Pmt, key: str, default: float | None = None) -> float:
    """One value that must be a finite number."""
    return checks.number(key, lookup(metadata, key, default))


def pdu(payload: bytes, metadata: Pmt = None) -> Pmt:
    return pmt.cons(to_dict({}, metadata), pmt.init_u8vector(len(payload), list(payload)))


def payload_of(message: Pmt) -> bytes:
    if not (_has_metadata(message) and pmt.is_u8vector(pmt.cdr(message))):
        raise ValueError(f"{describe(message)} is not a PDU of bytes, (dict . u8vector)")
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def message_list(metadata: Pmt, pdus: Sequence[Pmt]) -> Pmt:
    vector = pmt.make_vector(len(pdus), pmt.PMT_NIL)
    for index, item in enumerate(pdus):
        pmt.vector_set(vector, index, item)
    return pmt.cons(metadata, vector)


def is_message_list(message: Pmt) -> bool:
    return bool(_has_metadata(message) and pmt.is_vector(pmt.cdr(message)))


def split_list(message: Pmt) -> tuple[Pmt, list[Pmt]]:
    if not is_message_list(message):
        raise ValueError(f"{describe(message)} is not a message list, (dict . vector of PDUs)")
    vector = pmt.cdr(message)
    return pmt.car(message), [pmt.vector_ref(vector, i) for i in range(pmt.length(vector))]


def pdus_in(message: Pmt) -> list[Pmt]:
    """Those of a message list. Anything else is taken for a single PDU."""
    return split_list(message)[1] if is_message_list(message) else [message]


def describe(message: Pmt) -> str:
    """A message as an error quotes it."""
    if pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message)):
        vector = pmt.cdr(message)
        size = pmt.uniform_vector_itemsize(vector)
        return f"a pair with {pmt.length(vector)} items of {counted(size, 'byte')}"
    try:
        text = pmt.write_string(message)
    except UnicodeDecodeError:
        return "a message with text that is not UTF-8"
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _to_pmt(value: Any) -> Pmt:
    if (convert := _SCALARS.get(type(value))) is not None:
        return convert(value)
    if isinstance(value, pmt.pmt_base):
        return value
    return pmt.to_pmt(value.item() if isinstance(value, np.generic) else value)


def _has_metadata(message: Pmt) -> bool:
    return bool(pmt.is_pair(message) and pmt.is_dict(pmt.car(message)))
