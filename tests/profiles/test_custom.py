"""Profiles of the user's own, from files and as objects."""

import numpy as np
import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.profiles import CODE_RATES, CustomProfile, get_profile

PATTERN = "[[pattern]]\nstarts = [0, 300, 700]\ncarriers = [0, 4e3, -4e3]\n"
THIRDS = f"data_symbols = 168\n{PATTERN}"


@pytest.fixture
def load(tmp_path):
    def load(text, *arguments):
        (tmp_path / "mine.toml").write_text(text)
        return get_profile(str(tmp_path / "mine.toml"), *arguments)

    return load


@pytest.mark.parametrize("rate", CODE_RATES)
@pytest.mark.parametrize("text", ["", "\ufeff# Nothing\n", "version = 1\ndata_symbols = 28"])
def test_a_file_without_changes_is_paper(load, text, rate):
    ours, paper = load(text, rate), get_profile("paper", rate)
    assert ours.definition() == paper.definition()
    assert np.array_equal(ours.frame(b"hello").bits, paper.frame(b"hello").bits)


@pytest.mark.parametrize(
    ("keys", "shape"),
    [
        ({"data_symbols": 504}, (1, 512)),
        ({"data_symbols": 7, "pilot": "110"}, (72, 10)),
        ({"payload_bytes": 255, "data_symbols": 52, "code_rate": "2/5"}, (100, 60)),
        ({"payload_bytes": 1, "data_symbols": 48, "code_rate": "1/2"}, (2, 56)),
    ],
)
def test_any_split_gives_its_payload_back(keys, shape):
    profile = CustomProfile(**keys)
    sent = profile.frame(payload := bytes(range(profile.max_payload)))
    bits = profile.code.decode(1.0 - 2.0 * sent.bits[:, profile.burst_format.training == 0])
    assert sent.bits.shape == shape and profile.is_valid(bits[None])[0]
    assert profile.parse(bits, 0).payload == payload
    assert np.diff(sent.starts).min(initial=9999) > 2 * shape[1]
    assert profile.is_like(CustomProfile(**keys))


def test_payloads_use_all_the_patterns(load):
    profile = load(THIRDS + PATTERN.replace("[0, 4e3", "[8e3, 4e3"))
    assert profile.name == "mine"
    assert {profile.frame(bytes([each])).frequencies[0] for each in range(9)} == {0, 8e3}


def test_a_files_code_rate_stays_unless_another_is_asked_for(load):
    assert [load('code_rate = "1/2"', x).code_rate for x in CODE_RATES] == ["1/2", "2/5", "1/2"]
    with pytest.raises(InputError, match="profile mine is made for the code rate 1/3"):
        load(THIRDS, "1/2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("data_symbols = 50", "data_symbols to 42 or 56, or payload_bytes to 20"),
        ("payload_bytes = 20", "600 coded bits.* to 25 or 30, or payload_bytes to 23"),
        ("data_symbols = 9000", "data_symbols to 504\\."),
        (PATTERN, "Give 18 starts and carriers, or set data_symbols = 168"),
        (THIRDS.replace("300", "100"), "Make it 176 or more"),
        (THIRDS.replace("[0, 300", "[5, 300"), "Subtract 5"),
        (THIRDS.replace("300", "300.5"), "whole number"),
        (THIRDS.replace(", -4e3", ""), "3 starts and 2 carriers"),
        (THIRDS.replace("-4e3", "869.5e6"), "Hz from the centre"),
        (THIRDS.replace("[[pattern]]", "[pattern]"), "double brackets"),
        (THIRDS.replace("[[pattern]]", ""), "below a line \\[\\[pattern"),
        (PATTERN + "data_symbols = 168", "above the first line"),
        ("[[pattern]]", "starts must be a list"),
        ("pilot = 11101000", "in quotes"),
        ("symbolrate = 3000", "Did you mean symbol_rate"),
        ("centre_frequency = 869.5", "Hz, not 869.5"),
        ('code_rate = "3/4"', "one of 1/3, 2/5, 1/2"),
        ("version = 2", "reads version 1"),
    ],
)
def test_numbers_that_do_not_fit_are_refused_with_those_that_do(load, text, words):
    with pytest.raises(InputError, match=f"mine.toml: .*{words}"):
        load(text)
