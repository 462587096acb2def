"""Schemes: everything that transmitters and the receiver must agree on."""

from .model import Group, Scheme, SchemeSource
from .user_class import UserClass
from .validation import SchemeError

__all__ = ["Group", "Scheme", "SchemeError", "SchemeSource", "UserClass"]
