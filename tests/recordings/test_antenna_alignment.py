"""Antennas whose metadata gives different starts, losses or frequencies."""

import json

import numpy as np
import pytest
from gnuradio.codeddemix.recordings import open_antennas, streams
from hypothesis import given
from hypothesis import strategies as st

from command_support import noise
from recording_support import metadata

NOON = 1_767_268_800  # 2026-01-01T12:00:00Z
# What both antennas hear, and what only one does.
HEARD, OTHER = noise(3000, seed=1), noise(3000, seed=2)


def at(start=0, seconds=None, index=None, hertz=None):
    date = seconds and f"2026-01-01T12:00:{seconds}Z"
    values = {"sample_start": start, "datetime": date, "global_index": index, "frequency": hertz}
    return {f"core:{key}": value for key, value in values.items() if value is not None}


def zeroed(samples, *gaps):
    samples = samples.copy()
    for gap in gaps:
        samples[gap] = 0
    return samples


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Takes the samples and then the captures of each antenna. Gives rows, times and warnings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(streams, "BLOCK_BYTES", 5000)

    def read(*antennas, rate=1e6, also=(), **fields):
        for name, (samples, *captures) in zip("abc", antennas, strict=False):
            keys = {"core:sample_rate": rate} | {f"core:{k}": v for k, v in fields.items()}
            (tmp_path / f"{name}.sigmf-meta").write_text(json.dumps(metadata(keys, captures)))
            samples.tofile(f"{name}.sigmf-data")
        paths = [f"{name}.sigmf-meta" for name in "abc"[: len(antennas)]]
        warnings, rows, times = [], [], {}
        with open_antennas([*also, *paths], warn=warnings.append) as read.antennas:
            for samples, time in read.antennas:
                times |= {} if time is None else {sum(row.shape[1] for row in rows): time}
                rows.append(samples)
        rows = np.concatenate(rows, axis=1)
        assert read.antennas.samples_read == rows.shape[1]
        return rows, times, " ".join(warnings).replace(".sigmf-meta", "")

    return read


@pytest.mark.parametrize(
    "early, late, rate, time",
    [
        (at(0, "00.000000"), at(0, "00.000500"), 1e6, NOON),
        (at(0, "00.000000001"), at(0, "00.000012501"), 40e6, NOON),
        (at(0, "00"), at(0, "00.000500"), 1e6, NOON),  # as Python's isoformat writes them
        (at(0, "00.25"), at(0, "00.75"), 1e3, NOON + 0.25),
        (at(0, "00.000000"), at(100, "00.000600"), 1e6, NOON),
        (at(0, "00", 7000), at(0, "00", 7500), 1e6, NOON),
        (at(0, "00.000000", 0), at(0, "00.000500", 0), 1e6, NOON),
        (at(0, None, 7000), at(0, None, 7500), 1e6, None),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_late_start_is_aligned_and_no_sample_is_dropped(read, early, late, rate, time, order):
    antennas = [(HEARD[:-500], early), (1j * HEARD[500:], late)][::order]
    rows, times, said = read(*antennas, rate=rate)
    expected = [zeroed(HEARD, np.s_[-500:]), zeroed(1j * HEARD, np.s_[:500])][::order]
    np.testing.assert_array_equal(rows, expected)
    assert times.get(0) == (time and pytest.approx(time, abs=600 / rate))
    assert " starts 500 samples " in said and "aligning them" in said


def test_aligned_samples_keep_their_times(read):
    antennas = (HEARD[500:], at(0, "00.250500")), (HEARD, at(0, "00.250000"))
    _, times, said = read(*antennas)
    assert times == {0: NOON + 0.25} and "b starts 500 samples before a" in said


@pytest.mark.parametrize(
    "first, second",
    [
        (at(0, "00"), at(0, "00.000400")),
        (at(0, "00.001"), at(0, "00.0014")),
        (at(0, "00.000000"), at(0, "00.000001")),
        (at(0, "00.5"), at()),
        (at(0, "00.000000", 5), at(0, "00.000000", 900)),
    ],
)
@pytest.mark.parametrize("samples", [HEARD, OTHER], ids=["alike", "unlike"])
def test_dates_that_may_be_one_instant_change_nothing(read, first, second, samples):
    rows, _, said = read((HEARD, first), (samples, second), rate=10e6 if samples is OTHER else 1e6)
    np.testing.assert_array_equal(rows, [HEARD, samples])
    assert said == ""


@pytest.mark.parametrize(
    "samples, seconds, rate, cause",
    [
        (HEARD, "00.000500", 1e6, "their samples agree better as they are"),
        (OTHER, "00.000500", 1e6, "their samples do not confirm it"),
        (HEARD, "59.000000", 1e6, "59000000 samples after a, but they cannot be aligned"),
        (HEARD, "00.000500", None, "a and b give different times, and no sample rate"),
    ],
    ids=["refuted", "unconfirmed", "apart", "no rate"],
)
def test_equal_lengths_are_not_moved_by_dates_alone(read, samples, seconds, rate, cause):
    rows, _, said = read((HEARD, at(0, "00.000000")), (samples, at(0, seconds)), rate=rate)
    np.testing.assert_array_equal(rows, [HEARD, samples])
    assert cause in said and "listed twice or lost" in said


def test_a_shared_tone_is_no_evidence(read):
    tone = 0.3 + np.exp(0.7j * np.arange(HEARD.size)).astype("c8")
    a, b = (HEARD + tone)[:-500], (HEARD + tone)[500:]
    assert "aligning them" in read((a, at(0, "00.000000")), (b, at(0, "00.000500")))[2]


def test_unequal_lengths_are_aligned_by_exact_dates_alone(read):
    rows, _, said = read((HEARD, at(0, "00.000000")), (OTHER[500:], at(0, "00.000500")))
    np.testing.assert_array_equal(rows, [HEARD, zeroed(OTHER, np.s_[:500])])
    assert "aligning them" in said


@pytest.mark.parametrize(
    "samples, seconds", [(OTHER[9:], "00.001"), (HEARD[:-9], "00.000500"), (HEARD[9:], "09.000000")]
)
def test_unequal_lengths_that_cannot_be_aligned_are_refused(read, samples, seconds):
    with pytest.raises(ValueError, match=r"same number of samples, .* starts \d+ samples after a"):
        read((HEARD, at(0, "00.000000")), (samples, at(0, seconds)))


def test_a_coarse_or_missing_date_does_not_spoil_the_others(read):
    HEARD.tofile("raw.cf32")
    antennas = [(HEARD, at(0, "00.400000")), (HEARD[500:], at(0, "00.400500"))]
    rows, _, _ = read(*antennas, (HEARD, at(0, "00")), also=["raw.cf32"])
    np.testing.assert_array_equal(rows, [HEARD, HEARD, zeroed(HEARD, np.s_[:500]), HEARD])


def test_every_channel_is_moved_and_the_checksum_still_counts(read):
    both = np.stack([HEARD, OTHER], axis=1)
    antennas = (both, at(0, "00.000000")), (both[500:], at(0, "00.000500"))
    rows, _, said = read(*antennas, num_channels=2, sha512="0")
    np.testing.assert_array_equal(rows, [*both.T, *zeroed(both, np.s_[:500]).T])
    assert said.count("does not match its core:sha512") == 2


@pytest.mark.parametrize("jump", [at(1000, None, 1200), at(1000, "00.001200")])
@pytest.mark.parametrize("length", [3000, 2800], ids=["same end", "same length"])
def test_a_loss_at_one_antenna_is_filled(read, jump, length):
    start = at(0, "00.000000", 0)
    rows, times, said = read(
        (HEARD[:length], start), (np.delete(HEARD, np.s_[1000:1200]), start, jump)
    )
    np.testing.assert_array_equal(
        rows, [zeroed(HEARD, np.s_[length:]), zeroed(HEARD, np.s_[1000:1200])]
    )
    assert times == {0: NOON} and "by 200 samples in b and by 0 in a at sample 1000" in said


@pytest.mark.parametrize("seconds, time", [("00.001200", 0.0012), ("00.000100", 0.0001)])
def test_a_jump_at_every_antenna_is_passed_on(read, seconds, time):
    antenna = (HEARD, at(0, "00.000000"), at(1000, seconds))
    rows, times, said = read(antenna, antenna)
    np.testing.assert_array_equal(rows, [HEARD, HEARD])
    assert (times, said) == ({0: NOON, 1000: NOON + time}, "")


def test_only_what_every_antenna_lost_is_a_jump(read):
    a, b = np.delete(HEARD, np.s_[1000:1300]), np.delete(HEARD, np.s_[1100:1500])
    rows, times, _ = read((a, at(), at(1000, None, 1300)), (b, at(), at(1100, None, 1500)))
    filled = [zeroed(HEARD, np.s_[1000:1300]), zeroed(HEARD, np.s_[1100:1500])]
    np.testing.assert_array_equal(rows, np.delete(filled, np.s_[1100:1300], axis=1))
    assert times == {1100: 0.0013}


def test_a_step_back_at_one_antenna_is_a_warning(read):
    rows, _, said = read((HEARD, at()), (OTHER, at(), at(1000, None, 900)))
    np.testing.assert_array_equal(rows, [HEARD, OTHER])
    assert "by -100 samples in b" in said and "cannot be aligned" in said


@pytest.mark.parametrize(
    "captures, sample", [([at(hertz=868e6)], 0), ([at(hertz=915e6), at(700, hertz=868e6)], 700)]
)
def test_another_frequency_is_refused(read, captures, sample):
    cause = rf"same frequency, but at sample {sample}, a\S* has 915000000, and b\S* has 868000000"
    with pytest.raises(ValueError, match=cause):
        read((HEARD, at(hertz=915e6)), (HEARD, *captures))


@pytest.mark.parametrize("hertz", [915e6 + 0.4, 0, None])
def test_a_rounded_or_unknown_frequency_is_no_other(read, hertz):
    assert read((HEARD, at(hertz=hertz)), (HEARD, at(hertz=915e6), at(9, hertz=hertz)))[2] == ""
    assert read.antennas.signal.frequency_hz == pytest.approx(915e6, abs=1)


def test_a_frequency_in_a_name_counts_to_the_kilohertz(read):
    HEARD.tofile(name := "g001_433.92M_1000k.cf32")
    assert read((HEARD, at(hertz=433_920_400)), also=[name])[2] == ""
    with pytest.raises(ValueError, match="same frequency"):
        read((HEARD, at(hertz=433_930_000)), also=[name])


@pytest.mark.parametrize("sample", [700, 720])
def test_antennas_may_be_retuned_together(read, sample):
    a, b = ((HEARD, at(hertz=915e6), at(start, hertz=868e6)) for start in (700, sample))
    rows, _, said = read(a, b)
    np.testing.assert_array_equal(rows, [HEARD, HEARD])
    assert ("retuned at different samples: at sample 700" in said) == (sample != 700)


def test_any_captures_are_refused_by_name_or_lose_no_sample(read):
    capture = st.builds(
        at,
        st.integers(0, 60),
        st.sampled_from([None, "00", "00.01", "00.000020", "00.020000", "59.999999999"]),
        st.none() | st.integers(0, 90) | st.just(2**63 - 1),
    )
    captures = st.lists(capture, max_size=3).map(
        lambda drawn: sorted(drawn, key=lambda each: each["core:sample_start"])
    )
    antenna = st.builds(lambda n, rest: (HEARD[:n], *rest), st.sampled_from([40, 50]), captures)
    rates = st.sampled_from([None, 5e-324, 1e3, 1e6, 1e308])

    @given(st.lists(antenna, min_size=2, max_size=3), rates)
    def check(antennas, rate):
        try:
            rows, times, said = read(*antennas, rate=rate)
        except ValueError as error:
            assert ".sigmf-meta" in str(error)
        else:
            assert np.isfinite(list(times.values())).all()
            assert rows.all() or "aligning them" in said
            for row, (samples, *_) in zip(rows, antennas, strict=True):
                np.testing.assert_array_equal(row[row != 0], samples)

    check()
