import pytest
from hypothesis import settings

import small_schemes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def scheme_file(tmp_path):
    """The path of a small two-bin scheme, for commands and flowgraphs."""
    path = tmp_path / "small-binned.toml"
    path.write_text(small_schemes.BINNED.to_toml())
    return path
