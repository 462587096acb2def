import pytest
from gnuradio.codeddemix.gateway.clock import OverflowLedger, WallClock


@pytest.mark.parametrize(
    ("may_run_double", "stamp", "lost"),
    [
        (False, 100.25, 250),
        (True, 100.25, 250),
        (False, 200.5, 250),
        (True, 200.5, 250),
        (False, 150, None),
        (False, 7, None),
        (False, 1e9, None),
    ],
)
def test_a_loss_is_believed_only_if_the_computers_clock_allows_it(may_run_double, stamp, lost):
    ledger = OverflowLedger(1000, may_run_double)
    ledger.note(0, (0, 0.0), now=50.0)
    ledger.note(100_000, (int(stamp), stamp % 1), now=150.3)
    assert (ledger.lost_samples, ledger.unmeasured) == (lost or 0, lost is None)


def test_a_clock_that_ran_double_is_remembered():
    ledger = OverflowLedger(1000)
    for sample, stamp, now in [(0, 0, 0), (10_000, 20.2, 10.1), (10_100, 20.6, 10.3)]:
        ledger.note(sample, (int(stamp), stamp % 1), now)
    assert ledger.lost_samples == 200


def test_the_wall_clock_passes_over_late_arrivals_and_follows_a_loss():
    clock = WallClock()
    for stream_time, unix_time in [(1, 101.3), (2, 102.0), (3, 103.4), (4, 109.1), (5, 110.0)]:
        clock.note(stream_time, unix_time)
    assert [clock.unix_time(time) for time in (0.5, 1.9, 3.5)] == [100.5, 101.9, 108.5]
