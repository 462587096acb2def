"""Schemes: everything that transmitters and the receiver must agree on."""

from .aloha import AlohaScheme
from .model import Group, Scheme, SchemeSource, any_from_dict, load_any
from .user_class import UserClass
from .validation import SchemeError

__all__ = [
    "AlohaScheme",
    "Group",
    "Scheme",
    "SchemeError",
    "SchemeSource",
    "UserClass",
    "any_from_dict",
    "load_any",
]
