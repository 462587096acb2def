import signal

import pytest
from hypothesis import settings

import small_schemes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, and would pass that on to the programs that the tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def scheme_file(tmp_path):
    """The path of a small two-bin scheme, for commands and flowgraphs."""
    path = tmp_path / "small-binned.toml"
    path.write_text(small_schemes.BINNED.to_toml())
    return path
