import json
import tarfile

import numpy as np
import pytest
import sigmf
from gnuradio.codeddemix import limits
from gnuradio.codeddemix.recordings import Signal, open_recording, write_recording
from hypothesis import given
from hypothesis import strategies as st

import small_schemes
from recording_support import SAMPLES, metadata, read, sigmf_pair, stored

DATATYPES = {
    f"c{kind}{8 * size}_{order}": f"{mark}{kind}{size}"
    for kind, size in [("f", 4), ("f", 8), ("i", 4), ("i", 2), ("u", 4), ("u", 2)]
    for order, mark in [("le", "<"), ("be", ">")]
} | {"ci8": "i1", "cu8": "u1"}
NOON = 1_767_268_800  # 2026-01-01T12:00:00Z


def assert_reads_cleanly(path):
    samples, signal, warnings = read(path)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert warnings == []
    return signal


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_complex_type(tmp_path, datatype):
    path = sigmf_pair(tmp_path, metadata({"core:datatype": datatype}), stored(DATATYPES[datatype]))
    assert_reads_cleanly(path)
    assert_reads_cleanly(path.with_suffix(".sigmf-data"))


@pytest.mark.parametrize("extension", ["sigmf-meta", "sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
@pytest.mark.parametrize("format", [None, "cs16"])
@pytest.mark.filterwarnings("error")
def test_the_sigmf_package_accepts_ours_and_we_its_archives(tmp_path, extension, format):
    path = tmp_path / f"ours.{extension}"
    signal = Signal(1e6, 200e3, small_schemes.TWO_CLASS, 1, frequency_hz=915e6, max_offset_hz=21e3)
    write_recording(path, [SAMPLES[:100], SAMPLES[100:]], signal, format)
    theirs = sigmf.sigmffile.fromfile(str(path))  # checks the hash
    theirs.validate()
    np.testing.assert_array_equal(theirs.read_samples(), SAMPLES)
    spans = [(a["core:sample_start"], a["core:sample_count"]) for a in theirs.get_annotations()]
    assert spans == [(0, 100), (100, 200)]
    if extension == "sigmf-meta":
        for archive in ("theirs.sigmf", "theirs.sigmf.gz", "theirs.sigmf.zip"):
            theirs.archive(tmp_path / archive)
            assert assert_reads_cleanly(tmp_path / archive) == signal


@pytest.mark.parametrize("max_offset, version", [(None, "1.0.0"), (0, "1.1.0"), (2.5, "1.1.0")])
def test_only_a_file_with_a_max_offset_has_the_later_version(tmp_path, max_offset, version):
    path = tmp_path / "ours.sigmf-meta"
    write_recording(path, [SAMPLES], Signal(1e6, max_offset_hz=max_offset))
    fields = json.loads(path.read_text())["global"]
    assert fields["core:extensions"][0]["version"] == version
    assert ("codeddemix:max_offset" in fields) == (max_offset is not None)
    assert assert_reads_cleanly(path).max_offset_hz == max_offset


@pytest.mark.parametrize("field", ["frequency_hz", "max_offset_hz"])
@pytest.mark.parametrize("value", [-1, np.nan, "21k"])
def test_bad_hertz_are_not_written(tmp_path, field, value):
    with pytest.raises(ValueError, match=f"{field} = .* must be"):
        write_recording(tmp_path / "ours.sigmf-meta", [SAMPLES], Signal(1e6, **{field: value}))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "given, frequency, warned",
    [([868e6, 915e6], 868e6, 0), ([None, 915e6], 915e6, 0), ([0], None, 0), (["915M"], None, 1)],
)
def test_the_frequency_is_the_first_that_a_capture_gives(tmp_path, given, frequency, warned):
    captures = [{"core:sample_start": n, "core:frequency": hz} for n, hz in enumerate(given)]
    _, signal, warnings = read(sigmf_pair(tmp_path, metadata({}, captures)))
    assert (signal.frequency_hz, len(warnings)) == (frequency, warned)


def test_an_old_version_with_a_recorders_own_keys_and_no_sample_start(tmp_path):
    fields = {"core:datatype": "ci32_le", "core:version": "0.0.2", "acme:rx_bits": 24}
    capture = {"core:length": 300, "acme:sample_rate": 5, "core:frequency": 868e6}
    path = sigmf_pair(tmp_path, metadata(fields, [capture]), stored("<i4"))
    assert assert_reads_cleanly(path).sample_rate == 1000


def test_positions_and_optional_extensions_are_passed_over(tmp_path):
    place = {"core:geolocation": {"type": "Point", "coordinates": [1.5, 2.5]}}
    extensions = [{"name": "antenna", "version": "1.0.0", "optional": True}]
    fields = {"core:extensions": extensions, "antenna:model": "dipole", **place}
    assert_reads_cleanly(
        sigmf_pair(tmp_path, metadata(fields, [{"core:sample_start": 0, **place}]))
    )


def test_the_sample_rate_may_be_absent(tmp_path):
    document = {"global": {"core:datatype": "cf32_le"}}
    assert assert_reads_cleanly(sigmf_pair(tmp_path, document)) == Signal()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_metadata_as_editors_save_it(tmp_path, encoding):
    text = json.dumps(metadata(), indent=2).upper().replace("\n", "\r\n\r\n")
    assert assert_reads_cleanly(sigmf_pair(tmp_path, text.encode(encoding))).sample_rate == 1000


def test_headers_and_a_trailer_in_another_file(tmp_path):
    data = stored("<f4")
    (tmp_path / "dump.bin").write_bytes(b"abc" + data[:800] + b"defgh" + data[800:] + b"end")
    fields = {"core:dataset": "dump.bin", "core:trailing_bytes": 3, "core:offset": 5000}
    captures = [
        {"core:sample_start": 5000, "core:header_bytes": 3},
        {"core:sample_start": 5100.0, "core:header_bytes": 5},
    ]
    assert_reads_cleanly(sigmf_pair(tmp_path, metadata(fields, captures), b""))


def test_the_first_of_several_channels_is_read_with_a_warning(tmp_path):
    both = np.stack([SAMPLES, -SAMPLES], axis=1).tobytes()
    samples, _, warnings = read(sigmf_pair(tmp_path, metadata({"core:num_channels": 2}), both))
    np.testing.assert_array_equal(samples, SAMPLES)
    assert "has 2 channels" in warnings[0]


@pytest.mark.parametrize(
    "second, time",
    [
        ({}, None),
        ({"core:datetime": "2026-01-01T12:00:00Z"}, None),  # 0.35 s, rounded
        ({"core:datetime": "2026-01-01T12:00:07.5Z"}, NOON + 7.5),
        ({"core:global_index": 100}, None),
        ({"core:global_index": 600}, NOON + 0.85),
    ],
)
def test_captures_give_a_time_where_the_clock_jumps(tmp_path, second, time):
    first = {"core:sample_start": 0, "core:datetime": "2026-01-01T12:00:00.250Z"}
    path = sigmf_pair(tmp_path, metadata({}, [first, {"core:sample_start": 100, **second}]))
    with open_recording(path) as recording:
        chunks = [(len(chunk.samples), chunk.time) for chunk in recording]
    assert chunks == [(100, NOON + 0.25), (200, time and pytest.approx(time, abs=1e-6))]


def test_a_wrong_checksum_is_a_warning(tmp_path):
    samples, _, warnings = read(sigmf_pair(tmp_path, metadata({"core:sha512": "0" * 128})))
    assert len(samples) == len(SAMPLES) and "does not match its core:sha512" in warnings[0]


@pytest.mark.parametrize(
    "document, cause",
    [
        (metadata({"core:datatype": "rf32_le"}), "'rf32_le' is real-valued, not I/Q"),
        (metadata({"core:datatype": "cs16_le"}), "did you mean 'c[iu]16_le'"),
        (metadata({"core:datatype": None}), "core:datatype is missing"),
        (metadata({"core:num_chanels": 2}), "did you mean 'core:num_channels'"),
        (metadata({"trailing_bytes": 2}), "did you mean 'core:trailing_bytes'"),
        (metadata({"codedemix:symbol_rate": 2}), "did you mean 'codeddemix:symbol_rate'"),
        (metadata({"core:sample_rate": "1M"}), "core:sample_rate = '1M' must be a real number"),
        (metadata({"core:sample_rate": 0}), "must be greater than 0"),
        (metadata({"codeddemix:max_offset": -1}), "codeddemix:max_offset = -1 must be from 0"),
        (metadata({"codeddemix:max_offset": "21k"}), "max_offset = '21k' must be a real number"),
        (metadata({"codeddemix:max_ofset": 1}), "did you mean 'codeddemix:max_offset'"),
        (metadata({"CORE:SAMPLE_RATE": 5}), "given twice"),
        (metadata({"core:dataset": "../elsewhere"}), "in the same folder"),
        (metadata({"core:metadata_only": True}), "no samples"),
        (metadata({"codeddemix:scheme": {"version": 1}}), "codeddemix:scheme: classes is missing"),
        (metadata({"core:extensions": [{"name": "codeddemix", "version": "2.0.0"}]}), "upgrade"),
        (metadata({}, [{"core:sample_start": 9}, {"core:sample_start": 1}]), "sorted"),
        ([], "must be a JSON object"),
        (b"{", "not valid JSON"),
        (b"[" * 100_000, "nest too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, document, cause):
    with pytest.raises(ValueError, match=rf"capture\.sigmf-meta: .*{cause}"):
        read(sigmf_pair(tmp_path, document))


def test_huge_metadata_is_refused(tmp_path, monkeypatch):
    write_recording(tmp_path / "packed.sigmf.gz", [SAMPLES], Signal(1e6))
    monkeypatch.setattr(limits, "MAX_METADATA_BYTES", 50)
    for path in (sigmf_pair(tmp_path, metadata()), tmp_path / "packed.sigmf.gz"):
        with pytest.raises(ValueError, match="over the limit of 50 bytes"):
            read(path)


@pytest.mark.parametrize(
    "members, cause",
    [
        (["a.sigmf-data"], r"no \.sigmf-meta"),
        (["a.sigmf-meta", "b.sigmf-data"], r"does not hold 'a\.sigmf-data'"),
        (["a.sigmf-meta", "b.sigmf-meta"], "2 recordings"),
    ],
)
def test_an_archive_must_hold_one_whole_recording(tmp_path, members, cause):
    meta = sigmf_pair(tmp_path, metadata())
    with tarfile.open(tmp_path / "odd.sigmf", "w") as tar:
        for name in members:
            tar.add(meta, name)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / "odd.sigmf")


def test_a_tar_header_that_claims_gigabytes_is_damage(tmp_path):
    info = tarfile.TarInfo("header")
    info.type, info.size = tarfile.XHDTYPE, 8_000_000_000
    (tmp_path / "odd.sigmf").write_bytes(info.tobuf(tarfile.USTAR_FORMAT))
    with pytest.raises(ValueError, match=r"damaged \(a header of 8000000000 bytes"):
        read(tmp_path / "odd.sigmf")


def test_any_json_under_a_known_key_is_read_or_refused(tmp_path):
    values = st.recursive(
        st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=4), inner),
        max_leaves=3,
    )

    def tables(section):
        keys = st.sampled_from(sorted(sigmf.SigMFFile.VALID_KEYS[section]))
        return st.dictionaries(keys, values, max_size=2)

    @given(tables("global"), st.lists(tables("captures"), max_size=2))
    def check(fields, captures):
        try:
            samples, _, _ = read(sigmf_pair(tmp_path, metadata(fields, captures)))
        except (ValueError, FileNotFoundError) as error:
            assert str(tmp_path) in str(error)
        else:
            assert samples.dtype == np.complex64 and len(samples) <= len(SAMPLES)

    check()
