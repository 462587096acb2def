import difflib

from public_names import STORED, public_names


def test_the_public_names_and_signatures_are_the_stored_ones():
    stored = STORED.read_text().splitlines()
    changes = "\n".join(difflib.unified_diff(stored, list(public_names()), n=0, lineterm=""))
    assert not changes, f"if this is meant, run tests/project/public_names.py\n{changes}"
