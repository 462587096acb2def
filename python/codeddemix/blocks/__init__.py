"""GNU Radio blocks. Each module holds the block of its name, and `_support` what they share."""

from ._support.faults import raise_faults

__all__ = ["raise_faults"]
