import json
from dataclasses import replace

import numpy as np
import pytest
from gateway import many_keys
from gnuradio.tsma.blueprints import load_blueprint
from gnuradio.tsma.coding.whitening import whiten
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.modem.msk import precode
from gnuradio.tsma.profiles import Frame, SensorKey, get_profile
from gnuradio.tsma.profiles.tsunb import Sensor
from gnuradio.tsma.profiles.tsunb import mac as mac_module
from gnuradio.tsma.profiles.tsunb.framing import build_frames
from gnuradio.tsma.profiles.tsunb.mac import _sign
from gnuradio.tsma.profiles.tsunb.patterns import CORE_PATTERNS
from sensor_scenes import WEATHER

PROFILE = get_profile("tsunb-eu1")
# As quoted from Annex D.3 of the standard.
ANNEX_KEY = SensorKey(
    *map(bytes.fromhex, ("70b3d5c1f001503a", "f001", "e6ade6605a92ddd2a2b2cf395eb12662"))
)
ANNEX_MPDU = bytes.fromhex("00f0010b8de14cbf638ddcd3d230ae")


def opened(mac, mpdu):
    return mac.open(Frame(mpdu, None, ()))


def test_vectors_are_reproduced(shared):
    vectors = [json.loads(line) for line in (shared / "vectors/tsunb-uplink.jsonl").open()]
    assert len(vectors) >= 24
    for vector in vectors:
        key = SensorKey(*(bytes.fromhex(vector[name]) for name in ("eui", "short_address", "key")))
        sensor = Sensor(key, vector["counter"], vector["long_address"])
        mpdu = sensor.mpdu(bytes.fromhex(vector["payload"]), vector["mpf"])
        assert mpdu.hex() == vector["mpdu"]

        profile = get_profile(f"tsunb-{vector['region']}")
        sent = profile.frame(mpdu, vector["group"], vector["pattern"], vector["n_co"])
        starts, frequencies, tones = zip(*vector["bursts"], strict=True)
        assert sent.starts.tolist() == list(starts)
        assert ["".join(map(str, burst)) for burst in precode(sent.bits)] == list(tones)
        assert np.abs(sent.frequencies + profile.centre_frequency - frequencies).max() < 20

        fields = opened(profile.mac([key]), mpdu)
        assert all(
            fields.get(name) == vector[name] for name in ("payload", "counter", "mpf", "eui")
        )


def test_patterns_match_their_table(shared):
    table = json.loads((shared / "spec/tsunb-patterns.json").read_text())
    ours = [{"carriers": p.carriers.tolist(), "gaps": p.gaps.tolist()} for p in CORE_PATTERNS]
    assert ours == table["1"] + table["2"] + table["3"]


def test_annex_d3():
    assert Sensor(ANNEX_KEY, 0x000B8DE1).mpdu(b"MIOTY") == ANNEX_MPDU
    assert opened(PROFILE.mac([ANNEX_KEY]), ANNEX_MPDU) == {
        "mpdu": ANNEX_MPDU.hex(),
        "address": "f001",
        "counter": 0x0B8DE1,
        "flags": [],
        "signature": "verified",
        "eui": "70b3d5c1f001503a",
        "payload": b"MIOTY".hex(),
    }


def test_every_length_makes_a_round_trip(rng):
    for length in range(256):
        mpdu = rng.bytes(length)
        sent = PROFILE.frame(mpdu, group=2, pattern=3)
        llrs = 1.0 - 2.0 * sent.bits[:, PROFILE.burst_format.training == 0]
        extension = PROFILE.extension(llrs[:24], pattern=10)
        assert (extension is None) == (length <= 20)
        if extension:
            assert np.array_equal(extension.hops.starts, sent.starts[24:])
        bits = PROFILE.code_for(len(llrs)).decode(llrs[None])
        assert PROFILE.is_valid(bits).all()
        assert PROFILE.parse(bits[0], 10).payload == mpdu


def test_any_changed_bit_of_a_frame_is_invalid():
    sent = PROFILE.frame(b"short, so padded")
    bits = PROFILE.code.decode(1.0 - 2.0 * sent.bits[None, :, PROFILE.burst_format.training == 0])
    assert not PROFILE.is_valid(bits ^ np.eye(186, 192, dtype=np.uint8)).any()


def test_the_pattern_follows_the_counter():
    sensor = Sensor(ANNEX_KEY)
    spans = [pattern.starts[-1] for pattern in PROFILE.patterns[:8]]
    used = [spans.index(PROFILE.frame(sensor.mpdu(b"")).starts[-1]) + 1 for _ in range(16)]
    assert used == [1, 2, 3, 4, 1, 2, 3, 4, 5, 1, 2, 3, 4, 5, 6, 1]


def test_without_a_key_only_the_clear_fields_show():
    fields = opened(PROFILE.mac(), ANNEX_MPDU)
    assert fields["signature"] == "no key"
    assert set(fields) == {"mpdu", "address", "counter", "flags", "signature"}
    assert opened(PROFILE.mac(), b"\0\1") == {"mpdu": "0001"}


def test_a_wrong_key_or_a_changed_bit_never_gives_a_payload():
    mac = PROFILE.mac([replace(ANNEX_KEY, key=bytes(16))])
    fields = opened(mac, ANNEX_MPDU)
    assert (fields["signature"], mac.signature_failures) == ("failed", 1)
    assert not {"payload", "eui"} & set(fields)

    mac = PROFILE.mac([ANNEX_KEY])
    for bit in range(8 * len(ANNEX_MPDU)):
        changed = (int.from_bytes(ANNEX_MPDU) ^ 1 << bit).to_bytes(len(ANNEX_MPDU))
        assert not {"payload", "eui"} & set(opened(mac, changed))


def test_sensors_may_share_a_short_address():
    twin = SensorKey(b"12345678", ANNEX_KEY.short_address, b"another 16 bytes")
    mac = PROFILE.mac([twin, ANNEX_KEY])
    assert opened(mac, ANNEX_MPDU)["eui"] == ANNEX_KEY.eui.hex()
    assert opened(mac, Sensor(twin).mpdu(b"x"))["eui"] == twin.eui.hex()


def test_the_counters_top_byte_is_found_and_replays_are_marked():
    mac = PROFILE.mac([ANNEX_KEY])
    counters = [0xC8FFFFFF, 0xC9000000, 0xC9000000, 7, 0xC9000001]
    reports = [opened(mac, Sensor(ANNEX_KEY, counter).mpdu(b"x")) for counter in counters]
    assert [report["counter"] for report in reports] == counters
    warnings = [report.get("counter_warning") for report in reports]
    assert warnings == [None, None, "repeated", "went back", None]


@pytest.mark.parametrize("address", ["f001", "503a"])
def test_without_a_short_address_both_defaults_are_tried(address):
    mpdu = Sensor(replace(ANNEX_KEY, short_address=bytes.fromhex(address))).mpdu(b"x")
    assert opened(PROFILE.mac([replace(ANNEX_KEY, short_address=b"")]), mpdu)["payload"] == "78"


def test_the_variable_mac_gives_its_type_and_its_data():
    def fields(mpdu, mode):
        bits = whiten(build_frames(np.frombuffer(mpdu, np.uint8)[None], mode))[0]
        return PROFILE.mac([ANNEX_KEY]).open(PROFILE.parse(bits, 0))

    assert fields(b"\1meter", 1) == {"mpdu": "016d65746572", "mac_type": 1, "data": "6d65746572"}
    assert (fields(b"", 1), fields(ANNEX_MPDU, 2)) == ({"mpdu": ""}, {"mpdu": ANNEX_MPDU.hex()})


def test_control_segments_are_named_and_give_no_values():
    key = replace(ANNEX_KEY, blueprint=load_blueprint(WEATHER))
    plain = Sensor(key).mpdu(b"abc")
    signed = b"\x20" + plain[1:-4]
    assert "values" in opened(PROFILE.mac([key]), plain)
    fields = opened(PROFILE.mac([key]), signed + _sign(key, 0, signed))
    assert (fields["flags"], fields["payload"]) == (["control"], "616263")
    assert "control segments" in fields["note"] and not {"values", "values_error"} & set(fields)


@pytest.mark.parametrize("keys", [[], [ANNEX_KEY]])
def test_an_attach_request_is_no_failed_signature(keys):
    mac = PROFILE.mac(keys)
    fields = opened(mac, b"\x06" + ANNEX_KEY.eui + bytes(13))
    assert (fields["signature"], mac.signature_failures) == ("not checked", 0)
    assert "cannot answer" in fields["note"] and "attached beforehand" in fields["note"]


@pytest.mark.parametrize("counter_resets", [False, True])
def test_only_the_second_copy_of_a_frame_in_group_2_is_a_repeat(counter_resets):
    mac = PROFILE.mac([replace(ANNEX_KEY, counter_resets=counter_resets)])

    def mark(counter, group=2, payload=b"x"):
        mpdu = Sensor(ANNEX_KEY, counter).mpdu(payload)
        fields = mac.open(Frame(mpdu, None, (), {"group": group}))
        return [fields[name] for name in ("repeat", "counter_warning") if name in fields]

    again, back = ([], []) if counter_resets else (["repeated"], ["went back"])
    assert [mark(1), mark(1), mark(1)] == [[], [True], again]
    assert [mark(2, group=1), mark(2, group=1)] == [[], again]
    assert [mark(3), mark(3, payload=b"y")] == [[], again]
    assert [mark(4), mark(5), mark(4), mark(4)] == [[], [], [True], back]


def test_a_large_batch_is_searched_less_deeply_so_that_a_stranger_costs_little():
    batch = [SensorKey(bytes([7] * 7 + [n]), b"", bytes([n] * 16)) for n in range(100)]

    def signature(keys, top_byte):
        mpdu = Sensor(replace(batch[-1], short_address=b"\7\7"), top_byte << 24).mpdu(b"")
        return opened(PROFILE.mac(keys), mpdu)["signature"]

    assert [signature(batch, top_byte) for top_byte in (1, 2)] == ["verified", "failed"]
    assert signature(batch[-1:], 255) == "verified"


def test_a_batch_with_one_short_address_costs_little_and_each_is_found_in_its_turn(monkeypatch):
    *batch, stranger = many_keys(1001, b"ab")
    mpdu, tries = Sensor(stranger).mpdu(b""), []
    monkeypatch.setattr(mac_module, "_sign", lambda *given: tries.append(given) or b"")
    assert opened(PROFILE.mac(batch), mpdu)["signature"] == "failed" and len(tries) < 5000
    monkeypatch.undo()
    mac, sensor = PROFILE.mac(batch[:9]), Sensor(batch[7], 200 << 24)
    assert [opened(mac, sensor.mpdu(b""))["signature"] for _ in "ab"] == ["failed", "verified"]


def test_a_late_frame_may_bring_a_skipped_counter_once():
    mac = PROFILE.mac([ANNEX_KEY])

    def warning(counter, is_late):
        frame = Frame(Sensor(ANNEX_KEY, counter).mpdu(b"x"), None, (), is_late=is_late)
        return mac.open(frame).get("counter_warning")

    assert [warning(counter, False) for counter in (10, 13, 12)] == [None, None, "went back"]
    assert [warning(counter, True) for counter in (11, 11, 10)] == [None, "went back", "went back"]


def test_a_sensor_never_uses_a_counter_twice():
    sensor = Sensor(ANNEX_KEY, 2**32 - 2)
    assert sensor.mpdu(b"same") != sensor.mpdu(b"same")
    with pytest.raises(InputError, match="used up"):
        sensor.mpdu(b"same")


def test_bad_arguments_name_the_valid_range():
    with pytest.raises(InputError, match="0 to 245"):
        Sensor(ANNEX_KEY).mpdu(bytes(246))
    with pytest.raises(InputError, match="0 to 255"):
        PROFILE.frame(bytes(256))
    with pytest.raises(InputError, match="from 1 to 1"):
        PROFILE.frame(b"", group=3, pattern=2)
    with pytest.raises(InputError, match="has no keys"):
        get_profile("paper").mac([ANNEX_KEY])
