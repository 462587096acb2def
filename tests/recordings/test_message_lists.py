import pytest
from gnuradio.codeddemix import Scheme, UserClass, limits
from gnuradio.codeddemix.recordings import read_messages
from hypothesis import given
from hypothesis import strategies as st

SCHEME = Scheme.load("two-class")
LONG, SHORT = bytes(range(0x10, 0x20)), bytes(range(0xA0, 0xAC))


def listed(folder, content, scheme=SCHEME, **options):
    path = folder / "messages.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(m.payload, m.user_class) for m in read_messages(path, scheme, **options)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, end):
    lines = ["# two users", "", f"  {LONG.hex()}  # a sensor", " \t", f"1: {SHORT.hex()}"]
    assert listed(tmp_path, end.join(lines).encode(encoding)) == [(LONG, 0), (SHORT, 1)]


@pytest.mark.parametrize(
    "form",
    [
        "1: {}",
        "1 {}",
        "1,{}",
        ",1,{}",
        "1\t{}",
        '"1";"{}"',
        "Short: {}",
        "{} 1",
        "{},short",
        "{}, 1,",
    ],
)
@pytest.mark.parametrize("digits", [SHORT.hex(), SHORT.hex(" "), "0x" + SHORT.hex()])
def test_the_class_comes_first_or_last(tmp_path, form, digits):
    assert listed(tmp_path, form.format(digits)) == [(SHORT, 1)]


TABLES = {
    "header": "class,payload\n0,{}\n1,{}",
    "pandas": ",class,payload\n0,0.0,{}\n1,1.0,{}",
    "floats": "0.0,{}\n1.0,{}",
    "Excel": 'sep=;\r\n"Payload (hex)";"User class";"Note"\r\n{};;"#1; a"\r\n;;\r\n{};1,0;',
    "decode's keys": "payload\tuser_class\tbin\n{}\t0\t1\n{}\tshort\t0",
    "spaces": "class   payload\n0   {}\n# a comment\n1   {}",
    "one column": "payload\n{}\n1: {}",
    "joined": "class,hex\n0,{}\nclass,hex\n1,{}",
}


@pytest.mark.parametrize("table", TABLES)
def test_tables_as_spreadsheets_and_pandas_save_them(tmp_path, table):
    content = TABLES[table].format(LONG.hex(), SHORT.hex())
    assert listed(tmp_path, content) == [(LONG, 0), (SHORT, 1)]


def test_a_table_of_text_needs_a_class_column_to_be_one(tmp_path):
    table = listed(tmp_path, 'class,text\n1,"a, #b"', text=True)
    assert table == [(b"a, #b".ljust(12, b"\0"), 1)]
    assert listed(tmp_path, "message", text=True) == [(b"message".ljust(16, b"\0"), 0)]


@pytest.mark.parametrize(
    "table, cause",
    [
        ("Klasse,Nutzlast\n0,{}", "line 1: .*header row"),
        ("Messages of May\nclass,payload\n0,{}", "line 1: .*title"),
        ("group,payload\n1,{}", "line 1: the header row names no column `class`"),
        ("0.5,{}", "'0.5' is not a class"),
        ("class,payload\nshrot,{}", "line 2: 'shrot' is not a class; did you mean 'short'"),
        ("class,payload\n{}", "line 2: it has 1 column, and the header row has 2"),
        ("class,payload\n0,{0},{0}", "line 2: it has 3 columns"),
        ('class,payload,note\n0,{},"a\nb"', "line 2: a quoted cell does not end"),
        ("class,payload\n0,", "line 2: the payload has 0 bytes"),
        ("class,payload\n0,1.01112E+31", "line 2: a spreadsheet rounded the payload"),
        ("0,1.01112E+31", "line 1: a spreadsheet rounded the payload"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_its_cause(tmp_path, table, cause):
    with pytest.raises(ValueError, match=cause):
        listed(tmp_path, table.format(LONG.hex()))


def test_hex_as_people_type_it(tmp_path):
    @given(
        st.binary(min_size=16, max_size=16),
        st.sampled_from([1, 2, 4, 16]),
        st.sampled_from([" ", ":", "-", ", ", "\t", "\xa0"]),
        st.sampled_from(["", "0x"]),
        st.sampled_from([str.lower, str.upper]),
    )
    def check(payload, group, separator, prefix, case):
        line = separator.join(prefix + part for part in payload.hex(" ", group).split())
        assert listed(tmp_path, case(line)) == [(payload, 0)]

    check()


@pytest.mark.parametrize(
    "line, cause",
    [
        (LONG.hex()[:-2], "has 15 bytes, and class 0 of scheme 'two-class' takes 16"),
        (LONG.hex(" ") + " 00", "has 17 bytes"),
        ("01 " + SHORT.hex(" "), "has 13 bytes"),
        (SHORT.hex(), "start the line with `1: `"),
        (LONG.hex()[:-1], "odd number of hex digits, 31"),
        (f"#REF!,{LONG.hex()}", "#REF! is a spreadsheet's error"),
        ("hello", "'hello' is not hex; --text"),
        (f"2: {LONG.hex()}", "user_class = 2 must be from 0 to 1"),
        (f"shrot: {SHORT.hex()}", "did you mean 'short'"),
        ("0" * (limits.MAX_LINE_CHARACTERS + 1), "over the limit of 16384 characters"),
        ("caf\xe9", "not UTF-8 text"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_line_and_the_cause(tmp_path, line, cause):
    with pytest.raises(ValueError, match=rf"messages\.txt, line 3: .*{cause}"):
        listed(tmp_path, f"{LONG.hex()}\n\n{line}\n".encode("latin-1"))


def test_a_line_that_reads_two_ways_is_refused(tmp_path):
    scheme = Scheme((UserClass(24, section_bits=8),) * 10 + (UserClass(16, section_bits=8),))
    with pytest.raises(ValueError, match="unclear which field is the class"):
        listed(tmp_path, "10 ab cd", scheme)
    assert listed(tmp_path, "10: ab cd\n10abcd", scheme) == [
        (b"\xab\xcd", 10),
        (b"\x10\xab\xcd", 0),
    ]


def test_bits_that_would_not_be_sent_are_refused(tmp_path):
    scheme = Scheme((UserClass(20, section_bits=8),))
    assert listed(tmp_path, "abcde0", scheme) == [(b"\xab\xcd\xe0", 0)]
    with pytest.raises(ValueError, match="last 4 bits must be zero"):
        listed(tmp_path, "abcdef", scheme)


def test_text_is_sent_as_it_stands(tmp_path):
    lines = ["# 1: café ", "12 monkeys", "a\tb"]
    expected = [(line.encode().ljust(16, b"\0"), 0) for line in lines]
    content = "\r\n\r\n".join([*lines, "short\thi"]).encode("utf-16")
    assert listed(tmp_path, content, text=True) == [*expected, (b"hi".ljust(12, b"\0"), 1)]


def test_text_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"line 1: .*18 bytes"):
        listed(tmp_path, "é" * 9, text=True)


def test_any_bytes_are_read_or_refused_by_line(tmp_path):
    @given(st.binary() | st.text('01afx:, \t\n#"').map(str.encode), st.booleans())
    def check(content, text):
        try:
            messages = listed(tmp_path, content, text=text)
        except ValueError as error:
            assert "messages.txt, line " in str(error)
        else:
            assert all(len(payload) == (16, 12)[index] for payload, index in messages)

    check()
