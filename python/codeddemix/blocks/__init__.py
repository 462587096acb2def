"""GNU Radio blocks. Each public module holds the block of its name; shared code starts with `_`."""

from ._support.faults import raise_faults

__all__ = ["raise_faults"]
