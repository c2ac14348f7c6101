"""What users may rely on is listed in public_interface.txt.

After a change that is meant, write the list anew. The difference may only add lines:

    ./run python tests/test_public_interface.py
"""

import argparse
import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import logging
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
import yaml
from gnuradio import tsma
from gnuradio.tsma import cli

PINNED = Path(__file__).with_name("public_interface.txt")
ROOT = PINNED.resolve().parent.parent
PACKAGES = (
    *("coding", "profiles", "profiles.tsunb", "interference", "detection", "modem", "link"),
    *("io", "recordings", "simulation", "pdus", "blueprints"),
)
NAMED = {
    "errors": ["InputError", "RunError", "UserError"],
    "simulation.plots": ["plot_model", "plot_results"],
}
#: GNU Radio and the base classes call these on a block. Users do not.
BLOCK_HOOKS = re.compile("on_.*|begin|prepare|apply|reset|process|push|finish|close|forecast")
COMMANDS_WITH_JSON = (
    "tx --payload 00 --output a --rate 100k --esn0 20 --seed 1",
    "rx a",
    "tx --profile tsunb-eu0 --series 1 --mpf 1 --output b --rate 100k --esn0 20 --seed 1",
    "rx b --profile tsunb-eu0 --series",
    "sim --scenario awgn --detector genie --esn0 0 --telegrams 1 --jobs 1",
    "values weather.json 0b8256",
    "tx --profile tsunb-eu0 --keys keys --payload 0b8256 --output c --rate 100k --esn0 20 --seed 1",
    "rx c --profile tsunb-eu0 --keys keys --blueprints .",
    "sensors --keys keys",
    "survey a",
)


def public_objects():
    yield from ((f"tsma.{name}", getattr(tsma, name)) for name in tsma.__all__)
    for path in (*PACKAGES, *NAMED):
        module = importlib.import_module(f"{tsma.__name__}.{path}")
        for name in sorted(NAMED.get(path) or module.__all__):
            yield f"{path}.{name}", getattr(module, name)


def signature(function):
    """Without annotations, whose spelling depends on the versions of Python and NumPy."""
    found = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    text = str(inspect.Signature([each for each in parameters if each.name != "self"]))
    return re.sub(r"<factory>|<function .*? at \w+>", "...", text)


def has_constructor(kind):
    return inspect.isfunction(kind.__init__) and not vars(kind).get("_is_protocol")


def members(kind):
    """The public methods and properties that a class itself defines."""
    is_block = kind.__module__.startswith(f"{tsma.__name__}.blocks")
    for name, member in vars(kind).items():
        is_hidden = name.startswith("_") or (is_block and BLOCK_HOOKS.fullmatch(name))
        if not is_hidden and (inspect.isroutine(member) or isinstance(member, property)):
            yield name


def python_lines():
    for name, value in public_objects():
        if isinstance(value, enum.EnumMeta):
            yield f"{name}: {', '.join(f'{each.name}={each.value}' for each in value)}"
        elif inspect.isclass(value):
            yield f"class {name}{signature(value.__init__) if has_constructor(value) else ''}"
            for each in sorted(members(value)):
                member = getattr(value, each)
                yield f"    {each}{signature(member) if callable(member) else ''}"
        elif inspect.isfunction(value):
            yield f"{name}{signature(value)}"
        else:
            is_plain = isinstance(value, int | float | tuple | dict)
            shown = tuple(value) if isinstance(value, dict) else value
            yield f"{name} = {shown!r}" if is_plain else name


def grc_lines():
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        yield f"{block['id']} ({block['label']})"
        yield f"    parameters: {', '.join(each['id'] for each in block['parameters'])}"
        for side in ("inputs", "outputs"):
            ports = (each.get("id") or f"{each['dtype']} stream" for each in block[side])
            yield f"    {side}: {', '.join(ports)}".rstrip()


def pdu_lines():
    """The metadata at each port of a flowgraph that sends and receives one telegram."""
    import pmt
    from gnuradio import blocks, gr, pdu
    from gnuradio.tsma.pdus.format import read_metadata

    graph, rate = gr.top_block(), 100e3
    source = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    framer, modulator = tsma.Framer(), tsma.Modulator(sample_rate=rate, continuous=False, seed=1)
    deframer, trainer = tsma.Deframer(sample_rate=rate), tsma.Trainer(method="adaptive")
    detector, sink = tsma.Detector(detector="adaptive"), tsma.ViterbiSink()
    counter, tagger = tsma.ErrorCounter(), blocks.stream_to_tagged_stream(1, 1, 2, "length")
    graph.connect(blocks.vector_source_b(list(b"hi")), tagger, source)
    channel = tsma.InterferenceChannel(sample_rate=rate, seed=1)
    graph.connect(modulator, channel, deframer)
    graph.msg_connect(source, "pdus", framer, "payloads")
    stores = {}
    for sender, port, taker in (
        *((framer, "sub_packets", modulator), (modulator, "sent", counter)),
        *((deframer, "candidates", detector), (deframer, "idle", trainer)),
        *((trainer, "model", detector), (detector, "llrs", sink)),
        *((sink, "telegrams", counter), (counter, "rate", None)),
    ):
        stores[port] = blocks.message_debug()
        graph.msg_connect(sender, port, stores[port], "store")
        if taker:
            graph.msg_connect(sender, port, taker, port)
    receiver, stores["status"] = tsma.Receiver(sample_rate=rate), blocks.message_debug()
    graph.connect(channel, receiver)
    graph.msg_connect(receiver, "status", stores["status"], "store")
    graph.run()
    tsma.raise_on_failure()
    for port, store in stores.items():
        messages = map(store.get_message, range(store.num_messages()))
        keys = {key for each in messages for key in read_metadata(pmt.car(each))}
        yield f"{port}: {', '.join(sorted(keys))}"


def flag_lines():
    for name in cli.COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"{cli.__name__}.commands.{name}").add_arguments(parser)
        yield f"tsma {name}"
        for action in parser._actions:
            line = f"    {', '.join(action.option_strings) or action.metavar}"
            line += f" {'|'.join(map(str, action.choices))}" if action.choices else ""
            yield line + (f" = {action.default}" if action.default else "")


def json_lines():
    hurried = mock.patch("gnuradio.tsma.survey.report._LEAST_PROBES", 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), hurried:
        shutil.copy(ROOT / "tests/samples/weather.json", folder)
        Path("keys").write_text(f"eui,key,name,blueprint\n{'0a' * 8},{'ab' * 16},Shed,weather")
        for command in COMMANDS_WITH_JSON:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                assert cli.main([*command.split(), "--json"]) == 0
            yield f"tsma {command} --json"
            for line in output.getvalue().splitlines():
                yield f"    {', '.join(json.loads(line))}"


SECTIONS = {
    "Python": python_lines,
    "GRC blocks": grc_lines,
    "PDU metadata": pdu_lines,
    "Flags": flag_lines,
    "JSON fields": json_lines,
}


def pinned_lines(title):
    return PINNED.read_text().split(f"# {title}\n")[1].split("\n\n")[0].splitlines()


def widened(line):
    """Matches the line with more at the end of its arguments, names or choices, or more keys."""
    if line.startswith(
        ("    parameters: ", "    outputs: ", "    time, ", "    scenario, ", "    series, ")
    ):
        return re.compile(re.escape(line) + r"(, \w+)+")
    if keys := re.fullmatch(r"(\w+: )([\w, ]+)", line):
        others = r"(\w+, )*"
        return re.compile(f"{keys[1]}{others}{(', ' + others).join(keys[2].split(', '))}(, \\w+)*")
    pattern = re.escape(line).replace(r"\)", r"(, (\w+=([^,()]+|\(\))|'[^']+'))*\)")
    pattern = pattern.replace(r"\ path", r"\ path(=None)?")  # It has become optional.
    return re.compile(re.sub(r"(\\\|[^|]+?)(\\ =|$)", r"\1(\\|\\S+)*\2", pattern))


def current_lines(title):
    """A line that has gained optional arguments or choices keeps its earlier forms too."""
    lines = list(SECTIONS[title]())
    earlier = {line: widened(line) for line in Counter(pinned_lines(title)) - Counter(lines)}
    for line in lines:
        yield from (
            old for old, pattern in earlier.items() if old != line and pattern.fullmatch(line)
        )
        yield line


@pytest.mark.parametrize("title", SECTIONS)
def test_the_interface_is_the_pinned_one(title):
    assert list(current_lines(title)) == pinned_lines(title)


def test_public_functions_and_classes_have_docstrings():
    def lacks_one(value):
        is_made_up = dataclasses.is_dataclass(value) and value.__doc__.startswith(value.__name__)
        return not value.__doc__ or (is_made_up and value.__doc__.endswith(")"))

    code = {name: value for name, value in public_objects() if callable(value)}
    assert [name for name, value in code.items() if lacks_one(value)] == []


def test_public_classes_list_their_parameters():
    def parameters(kind):
        if isinstance(kind, enum.EnumMeta) or not has_constructor(kind):
            return []
        return list(inspect.signature(kind.__init__).parameters)[1:]

    def listed(kind):
        section = inspect.cleandoc(kind.__doc__).partition("\nArgs:\n")[2].split("\n\n")[0]
        return re.findall(r"^    (\w+): \S", section, re.MULTILINE)

    classes = {name: value for name, value in public_objects() if inspect.isclass(value)}
    assert [name for name, kind in classes.items() if listed(kind) != parameters(kind)] == []


if __name__ == "__main__":
    logging.disable()
    texts = ("\n".join([f"# {title}", *current_lines(title), ""]) for title in SECTIONS)
    text = "\n".join(texts)
    if lost := sorted(Counter(PINNED.read_text().splitlines()) - Counter(text.splitlines())):
        sys.exit("\n".join(["These lines would be lost. Put what is new at the end:", *lost]))
    PINNED.write_text(text)
