"""The blocks with a profile of the user's own."""

import editor
import pytest
from blocks.rig import collect, payload_pdu, payloads, post, run
from gnuradio import gr, tsma
from gnuradio.tsma.profiles import CustomProfile, get_profile


@pytest.mark.parametrize("is_file", [True, False])
def test_a_link_of_stages_and_a_receiver_decode(root, is_file):
    profile = str(root / "tests/samples/coarse.toml") if is_file else CustomProfile(data_symbols=14)
    common, graph = {"sample_rate": 100e3, "profile": profile}, gr.top_block()
    framer, modulator = tsma.Framer(profile=profile), tsma.Modulator(**common, continuous=False)
    channel = tsma.InterferenceChannel(**common, esn0=10, seed=1)
    deframer, receiver = tsma.Deframer(**common), tsma.Receiver(**common)
    detector, sink = tsma.Detector(detector="constant"), tsma.ViterbiSink(profile=profile)
    graph.connect(modulator, channel, deframer)
    graph.connect(channel, receiver)
    graph.msg_connect(framer, "sub_packets", modulator, "sub_packets")
    graph.msg_connect(deframer, "candidates", detector, "candidates")
    graph.msg_connect(detector, "llrs", sink, "llrs")
    stores = [collect(graph, each, "telegrams") for each in (sink, receiver)]
    post(framer, "payloads", [payload_pdu(b"hi")])
    run(graph)
    assert list(map(payloads, stores)) == 2 * [[b"hi"]]


@pytest.mark.parametrize("rate", ["1/3", "2/5"])
@pytest.mark.parametrize("text", ["", 'code_rate = "1/2"'])
def test_a_setter_gives_the_profile_that_the_constructor_gives(tmp_path, text, rate):
    (path := tmp_path / "mine.toml").write_text(text)
    block = tsma.Deframer(sample_rate=100e3, code_rate="1/2")
    block.set_profile(str(path))
    block.set_code_rate(rate)
    block.set_profile(str(path))
    assert block._user_setup.profile.is_like(get_profile(path, rate))


def test_grc_takes_a_file_and_refuses_a_misspelt_name(root):
    definition = editor.definition_of(root, "Modulator")
    for profile, is_taken in ("a.toml", True), ("mine:Own", True), ("papr", False):
        values = {"profile": profile, "sample_rate": 1e4}
        assert (editor.reds(definition, values) == []) == is_taken
