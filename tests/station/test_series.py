import pytest
from gnuradio.tsma.station.series import SeriesCounter, series_payloads


def heard(rng, numbers, first_time=1.0):
    """A counter that has heard those of ten telegrams, which last 1 s and begin 4 s apart."""
    counter, payloads = SeriesCounter(1.0, sensitivity=-4), list(series_payloads(10, rng))
    for number in numbers:
        counter.add(payloads[number], first_time + 4 * number, esn0=10 - number)
    return counter


@pytest.mark.parametrize(
    ("numbers", "first_time", "end", "expected", "received"),
    [
        (range(10), 1, 100, 10, 10),
        ([2, 3, 3, 7], 1, 100, 10, 3),
        ([4, 5, 9], -11, 100, 7, 3),
        ([0, 1], 1, 13.5, 3, 2),
        ([5], 1, 30, 10, 1),
    ],
    ids=["all", "losses at both ends", "came late", "left early", "pace unknown"],
)
def test_only_what_could_be_heard_is_expected(rng, numbers, first_time, end, expected, received):
    (result,) = heard(rng, numbers, first_time).results(end)
    assert (result.expected, result.received) == (expected, received)


def test_a_series_is_over_when_its_last_telegram_is_overdue(rng):
    assert not SeriesCounter(1.0).is_over(100)
    assert heard(rng, [9]).is_over(38)
    assert not heard(rng, [0, 1]).is_over(38)
    assert heard(rng, [0, 1]).is_over(40)


def test_series_and_other_payloads_are_told_apart(rng):
    counter = SeriesCounter(1.0)
    for payload in [*series_payloads(2, rng), b"", b"TS and more", b"TS" + bytes(8)]:
        counter.add(payload, 1.0, 0)
    counter.add(next(series_payloads(2, rng)), 9.0, 0)
    assert [result.received for result in counter.results(20)] == [2, 1]


@pytest.mark.parametrize(
    ("numbers", "levels"),
    [([*range(9), 0, 0], (2, 6, 6)), ([0, 1, 9], (1, 9, 0))],
    ids=["one lost, and repeats", "most lost"],
)
def test_the_least_and_the_typical_esn0_and_the_margin(rng, numbers, levels):
    (result,) = heard(rng, numbers).results(100)
    assert (result.esn0_least, result.esn0_typical, result.margin) == levels
    assert result._replace(sensitivity=None).margin is None
