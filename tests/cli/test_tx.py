"""`tsma tx` to files."""

import re

import numpy as np
import pytest
import sigmf
from gnuradio.tsma.emulation.transmission import Transmission
from gnuradio.tsma.profiles import PROFILE_NAMES
from gnuradio.tsma.recordings import SigmfWriter

KEY = "2b7e151628aed2a6abf7158809cf4f3c"
KEYS = f"eui,short_address,key\n70b3d50000000001,0a01,{KEY}\n70b3d50000000002,0a02,{KEY[::-1]}\n"
EU1 = ("--profile", "tsunb-eu1")


def sent_samples():
    return np.fromfile("a.sigmf-data", np.complex64)


@pytest.mark.parametrize(
    ("payload", "flags"), [("", "--code-rate 1/2"), ("ff" * 16, "--channel 433.92M")]
)
def test_what_is_written_is_valid_and_decodes(tsma, payload, flags):
    assert tsma("tx", "--payload", payload, "--output", "a.sigmf-meta", *flags.split()).status == 0
    sigmf.sigmffile.fromfile("a.sigmf-meta").validate()
    assert tsma("rx", "a", "--json", *flags.split()).payloads == [bytes.fromhex(payload)]


def test_99_percent_of_the_power_is_in_the_carriers_band(tsma):
    tsma("tx", "--series", 3, "--duty-cycle", 100, "--output", "a", "--seed", 1)
    power = np.abs(np.fft.fft(sent_samples(), 1 << 21)) ** 2
    # 18 carriers, 4 kHz apart.
    inside = np.abs(np.fft.fftfreq(len(power), 1 / 250e3)) <= 36e3
    assert power[inside].sum() > 0.99 * power.sum()


@pytest.mark.parametrize(
    ("flags", "share"), [("", 0.1), ("--channel 868.3M", 0.01), ("--duty-cycle 20", 0.2)]
)
def test_the_duty_cycle_is_kept(tsma, flags, share):
    outcome = tsma("tx", "--series", 2, "--output", "a", "--rate", "80k", "--json", *flags.split())
    first, second = (round(each["time"] * 80e3) - 200 for each in outcome.objects)
    assert 0.98 * share < np.mean(sent_samples()[first:second] != 0) <= share


def test_a_series_through_emulated_interference(tsma):
    flags = "--series 4 --duty-cycle 100 --esn0 9 --interference 6,0.3,20 --seed 1 --rate 100k"
    tsma("tx", "--output", "a", *flags.split())
    assert np.mean(np.abs(sent_samples().view(np.float32)) == 1) < 1e-4
    outcome = tsma("rx", "a", "--series", "--json")
    *telegrams, result = outcome.objects
    assert np.mean([each["esn0"] for each in telegrams]) == pytest.approx(9, abs=1)
    assert (result["expected"], result["received"], result["per"]) == (4, 4, 0)
    esn0s = [each["esn0"] for each in telegrams]
    assert result["esn0_least"] == min(esn0s)
    assert result["esn0_typical"] == pytest.approx(np.median(esn0s), abs=0.1)
    assert result["margin"] == pytest.approx(min(esn0s) + 3.7, abs=0.11)
    assert result["per_high"] == pytest.approx(1 - 0.025 ** (1 / 4))
    load = int(outcome.messages.split("load ")[1].split("%")[0])
    # The matched filter spans two symbols, so a burst of 6 reaches into 8.
    assert load == pytest.approx(100 * (1 - np.exp(-0.3 * 8 / 6)), abs=5)


def test_a_recording_is_replaced_only_on_request(tsma):
    tsma("tx", "--payload", "01", "--output", "a")
    refused = tsma("tx", "--payload", "02", "--output", "a")
    assert refused.status == 2 and "--overwrite" in refused.messages
    assert tsma("tx", "--payload", "ff" * 17, "--output", "a", "--overwrite").status == 2
    assert tsma("rx", "a", "--json").payloads == [b"\1"]
    tsma("tx", "--payload", "02", "--output", "a", "--overwrite")
    assert tsma("rx", "a", "--json").payloads == [b"\2"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--payload xyz", "not hex"),
        ("--payload " + "00" * 17, "0 to 16"),
        ("--payload 00 --rate 48k", "--rate of at least 71 kS/s"),
        ("--payload 00 --duty-cycle 0", "duty cycle must be"),
        ("--payload 00 --gain 5", "only with --device"),
        ("--payload 00 --output nowhere/a", "folder does not exist"),
        ("--payload 00 --output a.cs8", "Name it a.sigmf-meta"),
        ("--series 0", "from 1 to"),
        ("--mpdu 00", "only with a tsunb --profile"),
        ("--profile tsunb-eu1 --mpdu 00 --counter 1", "only with --payload"),
        ("--profile tsunb-eu1 --payload 00 --eui 00", "only with --keys"),
        ("--profile tsunb-eu1 --payload 00 --keys keys.csv", "Choose one with --eui"),
        (f"--profile tsunb-eu1 --payload 00 --keys keys.csv --eui {KEY}", "no sensor with that"),
        ("--profile tsunb-eu1 --payload 00 --group 3 --pattern 2", "pattern of group 3"),
        ("--profile tsunb-eu1 --series 2 --counter 4294967295", "counter"),
    ],
)
def test_bad_arguments_leave_no_file(tsma, tmp_path, flags, words):
    (tmp_path / "keys.csv").write_text(KEYS)
    outcome = tsma("tx", "--output", "a", *flags.split())
    assert outcome.status == 2
    assert words in outcome.messages and KEY not in outcome.messages
    assert not list(tmp_path.glob("a*"))


@pytest.mark.parametrize("profile", ["tsunb-eu0", "tsunb-eu1"])
@pytest.mark.slow
def test_ts_unb_needs_no_key(tsma, profile):
    sent = tsma("tx", "--profile", profile, "--payload", "4869", "--output", "a", "--json")
    assert "all-zero test key" in sent.messages
    (telegram,) = tsma("rx", "a", "--profile", profile, "--json").objects
    assert telegram["mpdu"] == sent.objects[0]["mpdu"] and "payload" not in telegram


@pytest.mark.slow
def test_ts_unb_with_keys(tsma, tmp_path):
    (tmp_path / "keys.csv").write_text(KEYS)
    (tmp_path / "wrong.csv").write_text(KEYS.replace(KEY, "1" + KEY[1:]))
    flags = "--keys keys.csv --eui 70-B3-D5-00-00-00-00-01 --counter 41 --group 2 --pattern 5"
    sent = tsma("tx", *EU1, "--payload", "4869", "--output", "a", *flags.split())
    assert "--counter 42" in sent.messages
    heard = tsma("rx", "a", *EU1, "--keys", "keys.csv", "--json")
    expected = {
        "eui": "70b3d50000000001",
        "payload": "4869",
        "counter": 41,
        "group": 2,
        "pattern": 5,
    }
    assert heard.objects[0].items() >= expected.items()
    wrong = tsma("rx", "a", *EU1, "--keys", "wrong.csv", "--json")
    assert not wrong.payloads and "1 signature(s) failed" in wrong.messages
    assert KEY not in repr([sent, heard, wrong]) + (tmp_path / "a.sigmf-meta").read_text()


@pytest.mark.slow
def test_ts_unb_mpdu_is_sent_as_it_is(tsma):
    mpdu = bytes(range(30)).hex()
    tsma("tx", *EU1, "--mpdu", mpdu, "--output", "a")
    assert [each["mpdu"] for each in tsma("rx", "a", *EU1, "--json").objects] == [mpdu]


@pytest.mark.slow
def test_a_series_with_no_margin_loses_about_a_tenth(tsma):
    flags = "--series 24 --duty-cycle 100 --esn0 -3.7 --seed 3 --rate 80k"
    tsma("tx", "--output", "a", *flags.split())
    levels, losses = tsma("rx", "a", "--series", "--ppm", 0).output.splitlines()[-2:]
    typical, least = map(float, re.findall(r"(\S+) dB", levels))
    assert least <= typical == pytest.approx(-3.7, abs=0.5)
    assert levels.endswith("no margin was left")
    assert 17 <= int(re.search(r"(\d+) of 2\d received", losses)[1]) <= 23


def test_the_manual_says_how_long_a_range_test_takes(tsma, root, monkeypatch):
    monkeypatch.setattr(Transmission, "chunks", lambda *_: iter(()))
    monkeypatch.setattr(SigmfWriter, "check_space", lambda *_: None)
    page = (root / "docs/over-the-air.md").read_text()
    rows = re.findall(r"^\| `(--profile .*)` \|.*\| (\d+ (?:s|minutes)) \|$", page, re.M)
    assert {flags.split()[1] for flags, _ in rows} == set(PROFILE_NAMES)
    for flags, time in rows:
        outcome = tsma("tx", "--series", 20, "--output", "a", "--overwrite", *flags.split())
        assert f"of profile {flags.split()[1]}. That takes {time}." in outcome.messages


@pytest.mark.slow
def test_ts_unb_series(tsma):
    tsma("tx", *EU1, "--series", 2, "--duty-cycle", 100, "--output", "a", "--seed", 1)
    assert "2 of 2 received" in tsma("rx", "a", *EU1, "--series").output


@pytest.mark.slow
def test_a_scenario_is_emulated_without_clipping(tsma):
    flags = "--series 2 --duty-cycle 100 --scenario van --esn0 12 --seed 1 --rate 125k"
    assert tsma("tx", "--output", "a", *flags.split()).status == 0
    assert np.abs(sent_samples().view(np.float32)).max() < 1
    assert len(tsma("rx", "a", "--json").objects) == 2
    assert not tsma("rx", "a", "--json", "--detector", "scalable").objects


def test_a_scenarios_level_counts_from_a_bursts(tsma, tmp_path):
    (tmp_path / "a.toml").write_text('[[interferer]]\nkind = "tone"\noffset = 1e5\nlevel = 20')
    tsma("tx", "--payload", "00", "--output", "a", "--scenario", "a.toml", "--esn0", 200)
    samples = sent_samples() * np.exp(-2j * np.pi * 0.4 * np.arange(len(sent_samples())))
    tone = samples[:1000].mean()
    assert abs(tone) / np.abs(samples - tone).max() == pytest.approx(10, rel=1e-3)


def test_a_scenario_with_another_code_rate_needs_the_flag(tsma):
    flags = "tx", "--payload", "00", "--output", "a", "--scenario", "awgn-rate1/2"
    assert tsma(*flags).status == 2
    assert tsma(*flags, "--code-rate", "1/2").status == 0
