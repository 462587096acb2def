import codecs
import csv
import dataclasses
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix.simulation import load_frame, load_result
from gnuradio.codeddemix.simulation.results.files import ResultFile, load_rows
from gnuradio.codeddemix.simulation.results.tables import format_csv, rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

SAMPLES = Path(__file__).with_name("samples")
JSON, CSV, FRAME = (SAMPLES / name for name in ("result-1.json", "result-1.csv", "frame-1.npz"))


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def respelt(delimiter=",", cell=lambda text: text):
    """The stored table as a spreadsheet would save it."""
    text = io.StringIO()
    rows = csv.reader(CSV.read_text().splitlines())
    csv.writer(text, delimiter=delimiter).writerows([cell(c) for c in row] for row in rows)
    return text.getvalue()


def test_the_stored_result_opens():
    result, stored = load_result(JSON), json.loads(JSON.read_text())
    assert (result.setup.scheme.name, result.setup.seed) == ("small-two-class", 1000)
    assert [(t.users, t.target) for t in result.thresholds] == [((6, 4), 0.1)]
    assert len(result.points) >= 2
    for point, entry in zip(result.points, stored["points"], strict=True):
        assert point.pupe().events == sum(sum(frame["missed"]) for frame in entry["frames"])
        assert point.pupe().high == pytest.approx(entry["pupe"]["high"], rel=1e-5)


def test_the_stored_table_holds_the_stored_result():
    assert load_rows(CSV) == load_rows(JSON)


def test_the_stored_frame_opens_and_decodes():
    trial = load_frame(FRAME)
    assert (trial.users, trial.ebn0_db, trial.samples.shape) == ((3,), 8.0, (800,))
    assert {(m.user_class, m.payload) for m in trial.decode().messages} == set(trial.sent)


def test_saving_again_gives_the_same_files(tmp_path):
    ResultFile(tmp_path / "again.csv", replace=False).save(load_result(JSON))
    assert (tmp_path / "again.json").read_text() == JSON.read_text()
    assert (tmp_path / "again.csv").read_text() == CSV.read_text()


@pytest.mark.parametrize("sample", [JSON, CSV])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\n" + text.replace("\n", "\n\n"),
    ],
)
def test_files_as_editors_save_them_read_alike(tmp_path, sample, change):
    path = saved(tmp_path, sample.name.upper(), change(sample.read_text()))
    assert load_rows(path) == load_rows(sample)


@pytest.mark.parametrize(
    "table",
    [
        lambda: respelt("\t"),
        lambda: respelt(
            ";", lambda c: c.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", c) else c
        ),
        lambda: respelt(cell=lambda c: c.upper() if c in ("true", "false", "pupe", "point") else c),
        lambda: "My run\n\n" + respelt().replace("\r\n", ",note\r\n"),
    ],
)
def test_tables_as_spreadsheets_save_them_read_alike(tmp_path, table):
    assert load_rows(saved(tmp_path, "run.csv", table())) == load_rows(CSV)


@pytest.mark.parametrize(
    ("sample", "old", "new", "cause"),
    [
        (JSON, '"version": 1', '"version": 4', "newer than this release"),
        (JSON, '"effort"', '"efort"', "did you mean 'effort'"),
        (JSON, '"seed": 1000', '"seed": 1000, "seed": 1', "'seed' comes twice"),
        (JSON, '"missed": [', '"missed": [9', "missed = 9"),
        (JSON, '"cpu_seconds": ', '"cpu_seconds": NaN, "x": ', "'x' is not a key"),
        (JSON, "codeddemix-result", "other", "does not say"),
        (JSON, "\n}", "", "not valid JSON"),
        (CSV, '\n1,"point"', '\n3,"point"', "line 3: version = 3 is newer"),
        (CSV, '"pupe_low"', '"pupe_lo"', "'pupe_low' is missing; is it one of 'pupe_lo'"),
        (CSV, '"point",10', '"point",1e1x', "line 3: users = '1e1x'"),
        (CSV, '"list"', '"list."', "did you mean 'list'"),
        (CSV, ",4,40,", ",4,400,", "is not missed = .* over sent = 400"),
        (CSV, '"point",10,', '"point",', "cells, under"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(tmp_path, sample, old, new, cause):
    path = saved(tmp_path, sample.name, sample.read_text().replace(old, new, 1))
    with pytest.raises(ValueError, match=f"{sample.name}.*{cause}"):
        load_rows(path)


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a\n=1", "a;=1", '",=1', "\x1b[2J", "'q"],
)
def test_text_stays_inert_in_a_table(tmp_path, name):
    result = load_result(JSON)
    scheme = dataclasses.replace(result.setup.scheme, name=name)
    result.setup, result.commands = dataclasses.replace(result.setup, scheme=scheme), [name]
    text = format_csv(rows_of(result))
    assert text.replace("\n", "").isprintable()
    for row in csv.DictReader(text.splitlines()):
        assert not row["scheme"].lstrip().startswith(("=", "+", "-", "@"))
        assert row["command"] == row["scheme"]
    if name.isprintable():
        assert load_rows(saved(tmp_path, "run.csv", text))[0]["scheme"] == name


def test_a_frame_that_holds_a_pickle_is_refused(tmp_path):
    with np.load(FRAME) as arrays:
        np.savez(tmp_path / "frame.npz", header=arrays["header"], samples=np.array([{}]))
    with pytest.raises(ValueError, match="is not a saved frame"):
        load_frame(tmp_path / "frame.npz")


SPLICES = st.sampled_from(
    [b"", b"-", b"9" * 30, b"1e999", b"NaN", b"null", b"[", b"{}", b'"', b","]
)


@pytest.mark.parametrize(
    ("sample", "read"), [(JSON, load_rows), (CSV, load_rows), (FRAME, load_frame)]
)
@settings(max_examples=100)
@given(st.floats(0, 1), st.integers(0, 12), SPLICES | st.binary(max_size=4))
def test_any_damage_is_read_or_refused_by_name(tmp_path_factory, sample, read, place, cut, splice):
    content = sample.read_bytes()
    at = int(place * len(content))
    path = saved(
        tmp_path_factory.getbasetemp(), sample.name, content[:at] + splice + content[at + cut :]
    )
    try:
        assert read(path) is not None
    except ValueError as error:
        assert sample.name in str(error)
