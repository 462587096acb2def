"""GNU Radio blocks. Each public module holds the block of its name; shared code starts with `_`."""
