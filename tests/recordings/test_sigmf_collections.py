import hashlib
import json
import shutil

import numpy as np
import pytest
import sigmf
from gnuradio.codeddemix import limits
from gnuradio.codeddemix.recordings import Signal, open_antennas, streams, write_recording

from recording_support import SAMPLES, metadata, read

# Longer than a decompressor's buffer, so that the members of an archive are read in turns.
ROWS = np.random.default_rng(3).choice(SAMPLES, (2, 20_000))
PACKINGS = {"sigmf": "tar", "sigmf.gz": "gztar", "sigmf.xz": "xztar", "sigmf.zip": "zip"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "set").mkdir()
    return tmp_path / "set"


def record(folder, stems=("b", "a.1")):
    for stem, row in zip(stems, ROWS, strict=False):
        (folder / stem).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{stem}.sigmf-meta").write_text(json.dumps(metadata()))
        row.tofile(folder / f"{stem}.sigmf-data")


def collect(folder, entries=("b", "a.1"), name="both"):
    entries = [{"name": entry} if isinstance(entry, str) else entry for entry in entries]
    path = folder / f"{name}.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:version": "1.2.0", "core:streams": entries}}))
    return path


def packed(folder, extension="sigmf"):
    made = shutil.make_archive(folder, PACKINGS[extension], folder)
    return shutil.move(made, f"{folder}.{extension}")


@pytest.fixture(params=["loose", "archive"])
def either(request):
    return lambda path: path if request.param == "loose" else packed(path.parent)


def assert_reads(path, rows=ROWS):
    warnings = []
    with open_antennas([path], warn=warnings.append) as antennas:
        heard = np.concatenate([chunk.samples for chunk in antennas], axis=-1)
    np.testing.assert_array_equal(heard, rows)
    return warnings


@pytest.mark.parametrize("extension", [None, *PACKINGS])
def test_what_the_sigmf_package_writes_gives_a_row_each(folder, monkeypatch, extension):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 9000)
    record(folder)
    names = ["b.sigmf-meta", "a.1.sigmf-meta"]
    sigmf.SigMFCollection(names, base_path=folder).tofile(folder / "both")
    path = packed(folder, extension) if extension else folder / "both.sigmf-collection"
    assert assert_reads(path) == []


@pytest.mark.parametrize(
    "stems, entries",
    [
        (["b/b", "a/a"], ["b", "a"]),
        (["left/rx", "right/rx"], ["left/rx", ".\\right\\rx"]),
        (["b", "a"], ["/home/someone/b", "C:\\captures\\a"]),
        (["b", "a"], ["set/b", "a.sigmf-meta"]),
        (["b", "a", "unlisted"], [["b", ""], ["a"]]),
    ],
)
def test_each_way_to_name_a_recording(folder, either, stems, entries):
    record(folder, stems)
    assert assert_reads(either(collect(folder, entries))) == []


def test_an_archive_may_have_any_folders_if_the_names_are_clear(folder):
    record(folder, ["x/y/b", "z/a.1"])
    collect(folder)
    assert assert_reads(packed(folder)) == []
    record(folder, ["z/b"])
    with pytest.raises(ValueError, match="it holds 2 recordings named 'b'"):
        assert_reads(packed(folder))


@pytest.mark.parametrize("name", ["../outside", "b/../../outside", "..\\outside", "{}/outside"])
def test_no_name_leads_out_of_the_folder(folder, either, name):
    record(folder)
    record(folder.parent, ["outside"])
    with pytest.raises(ValueError, match=r"outside.*(collection's folder|missing)|not hold 'outs"):
        assert_reads(either(collect(folder, ["b", name.format(folder.parent)])))


def test_a_wrong_hash_is_a_warning(folder, either):
    record(folder)
    right = hashlib.sha512((folder / "b.sigmf-meta").read_bytes()).hexdigest()
    (warning,) = assert_reads(either(collect(folder, [["b", right.upper()], ["a.1", "0" * 128]])))
    assert "the metadata of 'a.1' does not match its hash" in warning


@pytest.mark.parametrize(
    "document, cause",
    [
        (metadata(), 'no "collection" object'),
        ({"collection": {}}, "core:streams lists 0 recordings"),
        ({"collection": {"core:streams": [["b"]] * 257}}, "lists 257 recordings"),
        ({"collection": {"core:stream": []}}, "did you mean 'core:streams'"),
        ({"collection": {"core:streams": "b"}}, "core:streams = 'b' must be a list"),
        ({"collection": {"core:streams": [7]}}, "must be a JSON object, not 7"),
        ({"collection": {"core:streams": [{}]}}, "name, '', must name a recording"),
        ({"collection": {"core:streams": [[7]]}}, "name = 7 must be text"),
        ({"collection": {"core:streams": [["b"], ["gone"]]}}, r"gone\.sigmf-meta"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(folder, either, document, cause):
    record(folder)
    (folder / "both.sigmf-collection").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=rf"\.sigmf(-collection)?: .*{cause}"):
        assert_reads(either(folder / "both.sigmf-collection"))


def test_a_bad_recording_is_named(folder, either):
    record(folder)
    (folder / "a.1.sigmf-meta").write_text("{")
    with pytest.raises(ValueError, match=r"a\.1\.sigmf-meta\)?: not valid JSON"):
        assert_reads(either(collect(folder)))


def test_the_limit_on_an_archives_metadata_counts_every_recording(folder, monkeypatch):
    record(folder)
    monkeypatch.setattr(limits, "MAX_METADATA_BYTES", collect(folder, ["b"] * 9).stat().st_size)
    with pytest.raises(ValueError, match="its metadata is over the limit"):
        assert_reads(packed(folder))


def test_an_archive_of_two_collections_is_refused(folder):
    record(folder)
    collect(folder)
    collect(folder, name="other")
    with pytest.raises(ValueError, match="it holds 2 collections"):
        assert_reads(packed(folder))


def test_an_archive_of_one_recording_opens_whatever_its_collection_lists(folder):
    record(folder, ["b"])
    collect(folder)
    (warning,) = assert_reads(packed(folder), ROWS[0])
    assert "its only recording" in warning and "does not hold 'a.1.sigmf-meta'" in warning


def test_open_recording_takes_only_a_collection_of_one(folder, either):
    record(folder)
    np.testing.assert_array_equal(read(either(collect(folder, ["a.1"])))[0], ROWS[1])
    with pytest.raises(
        ValueError, match="collection of 2 recordings; read them with open_antennas"
    ):
        read(either(collect(folder)))


def test_a_collection_is_neither_written_nor_taken_for_samples(folder):
    with pytest.raises(ValueError, match="sigmf-collection can be read but not written"):
        write_recording(folder / "new.sigmf-collection", [SAMPLES], Signal(1e6))
    with pytest.raises(ValueError, match="SigMF states its own format"):
        read(collect(folder), "cf32")
