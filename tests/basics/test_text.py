import pytest
from gnuradio.codeddemix.text import decode_text, printable, read_text
from hypothesis import given
from hypothesis import strategies as st

from capped import run_capped

ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\r")), st.sampled_from(ENCODINGS))
def test_a_marked_file_gives_its_text(text, encoding):
    assert decode_text(("\ufeff" + text).encode(encoding), "file") == text


@pytest.mark.parametrize("encoding", ENCODINGS[:3])
def test_an_unmarked_file_gives_its_text_with_line_feeds(encoding):
    assert decode_text("a\r\né\rc\n".encode(encoding), "file") == "a\né\nc\n"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"a\nb\n\xe9", "byte 0xe9 is not UTF-8"),
        (b"a\rb\r\xe9", "byte 0xe9 is not UTF-8"),
        (b"\xef\xbb\xbfa\nb\n\xe9", "byte 0xe9 is not UTF-8"),
        ("\u010a\n\n".encode("utf-16") + b"x", "byte 0x78 is not UTF-16"),
    ],
    ids=["plain", "CR", "marked", "UTF-16 with a byte like a line feed"],
)
def test_a_bad_byte_is_named_with_its_line(data, words):
    with pytest.raises(ValueError, match=f"file, line 3: {words}"):
        decode_text(data, "file")


@pytest.mark.parametrize("size", [1, 2**20, 2**20 + 1])
def test_a_file_may_reach_the_limit_but_not_pass_it(tmp_path, size):
    path = tmp_path / "file"
    path.write_text("x" * size)
    assert len(read_text(path, size)) == size
    with pytest.raises(ValueError, match=f"over the limit of {size - 1} bytes"):
        read_text(path, size - 1)


def test_a_small_file_takes_little_memory_under_a_high_limit(tmp_path):
    (tmp_path / "file").write_text("small")
    code = "from gnuradio.codeddemix.text import read_text; print(read_text(sys.argv[1], 2**30))"
    assert run_capped(code, tmp_path / "file") == "small\n"


def test_printable_escapes_controls_and_keeps_the_rest():
    assert printable("é 字\x1b[2J\n\x9b\u202e") == r"é 字\x1b[2J\n\x9b\u202e"
    assert printable(b"ok\xff\x07\xc3\xa9") == r"ok\xff\x07é"


@given(st.binary() | st.text(st.characters()))
def test_anything_becomes_printable(text):
    assert printable(text).isprintable()
