import copy

import pytest
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.radios.duty_cycle import band_duty_cycle, duty_cycle_rule
from gnuradio.tsma.radios.tuning import Needs, Span

RTL_SDR = [Span(225_001, 300e3), Span(900_001, 3.2e6)]
HACKRF = [Span(rate * 1e6, rate * 1e6) for rate in range(20, 0, -1)]


@pytest.mark.parametrize(
    ("profile", "offered", "rate"),
    [
        ("paper", RTL_SDR, 250e3),
        ("paper", HACKRF, 1e6),
        ("paper", [Span(10e6, 10e6), Span(2.5e6, 2.5e6)], 2.5e6),
        ("paper", [Span(64e3, 6.4e6, 64e3)], 256e3),
        ("tsunb-eu1", RTL_SDR, 950e3),
        ("tsunb-eu2", RTL_SDR, 1.75e6),
    ],
)
def test_the_lowest_rate_that_keeps_dc_off_the_channels(profile, offered, rate):
    needs = Needs(get_profile(profile), max_offset=17.4e3)
    assert needs.lowest_rate(offered, needs.least_offset) == rate
    assert needs.is_clear_of_dc(needs.offset_at(rate))
    assert needs.offset_at(rate) + needs.reach <= 0.45 * rate


@pytest.mark.parametrize(
    ("profile", "rate"), [("paper", 950e3), ("tsunb-eu1", 950e3), ("tsunb-eu2", 1.9e6)]
)
def test_the_rate_has_room_for_an_unknown_crystal(profile, rate):
    needs = Needs(get_profile(profile), max_offset=17.4e3, widest_offset=87e3)
    assert needs.lowest_rate(RTL_SDR, needs.least_offset) == rate
    assert needs.is_clear_of_dc(needs.offset_at(rate))
    assert needs.offset_at(rate) + needs.profile.bandwidth / 2 + 87e3 <= 0.45 * rate


def test_without_that_room_dc_still_misses_the_channel():
    needs = Needs(get_profile("paper"), max_offset=17.4e3, widest_offset=87e3)
    assert needs.is_clear_of_dc(needs.offset_at(250e3))


def test_a_narrow_radio_is_tuned_to_the_channel():
    needs = Needs(get_profile("paper"), max_offset=17.4e3)
    assert needs.lowest_rate([Span(96e3, 96e3), Span(192e3, 192e3)], needs.least_offset) == 192e3
    assert needs.offset_at(192e3) == 0


@pytest.mark.parametrize(
    ("name", "share"),
    [("paper", 0.1), ("tsunb-eu1", 0.01), ("tsunb-eu2", 0.01), ("tsunb-us0", None)],
)
def test_duty_cycle_of_each_profile(name, share):
    profile = get_profile(name)
    half = profile.bandwidth / 2
    assert (
        band_duty_cycle(profile.centre_frequency - half, profile.centre_frequency + half) == share
    )


@pytest.mark.parametrize("centre", [868.58e6, 868.65e6, 869.17e6, 869.3e6, 869.43e6, 869.72e6])
def test_a_signal_that_touches_an_alarm_band_gets_a_warning(centre):
    profile = copy.copy(get_profile("paper"))
    profile = profile.moved_to(centre)
    share, warning = duty_cycle_rule(profile)
    assert share == 0.001 and "alarms" in warning
