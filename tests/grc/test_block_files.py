"""Holds every .block.yml to the class that it stands for."""

import ast
import inspect
import pkgutil
import runpy

import pmt
import pytest
import yaml
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support.block import Block
from gnuradio.grc.core import schema_checker

import grc_support

PREFIX = "codeddemix_"
FILES = {
    path.name.removesuffix(".block.yml").removeprefix(PREFIX): yaml.safe_load(path.read_text())
    for path in sorted(grc_support.BLOCK_FILES.glob("*.block.yml"))
}
BLOCKS = sorted(set(FILES) - {"scheme"})
ITEM_SIZES = {"float": 4, "complex": 8}


def in_editor(name, scheme_values=None, **values):
    """The block as if dropped on a new canvas beside a scheme, and given `values`."""
    graph = grc_support.editor().make_flow_graph()
    options = {"id": "canvas", "output_language": "python", "generate_options": "qt_gui"}
    for key, value in options.items():
        graph.options_block.params[key].set_value(value)
    placed = {"scheme": scheme_values or {}, name: values}
    for key, settings in placed.items():
        block = graph.new_block(PREFIX + key)
        for param, value in {"id": f"{PREFIX}{key}_0", **settings}.items():
            block.params[param].set_value(value)
    graph.rewrite()
    graph.validate()
    return block


def errors(block):
    """What turns it red, other than its open ports."""
    return [text for element, text in block.iter_error_messages() if not element.is_port]


def made(block):
    """The arguments that the generated code passes."""
    call = ast.parse(block.templates.render("make")).body[0].value
    assert ast.unparse(call.func) == "codeddemix." + block.key.removeprefix(PREFIX)
    assert not call.args, "pass arguments by keyword"
    namespace = block.parent_flowgraph.namespace
    return {word.arg: eval(ast.unparse(word.value), namespace) for word in call.keywords}


@pytest.fixture(scope="module")
def application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )


def test_every_block_has_a_file():
    modules = [module.name for module in pkgutil.iter_modules(cd.blocks.__path__)]
    assert sorted(name for name in modules if not name.startswith("_")) == BLOCKS


def test_the_channels_files_have_every_impairment_as_it_is_declared():
    script = runpy.run_path(str(grc_support.ROOT / "scripts" / "block-files"))
    stale = [path.name for path in script["FILES"] if script["rewritten"](path) != path.read_text()]
    assert not stale, "run scripts/block-files"


@pytest.mark.parametrize("name", FILES)
def test_file_is_valid_and_explains_each_parameter_and_port(name):
    data = FILES[name]
    validator = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert validator.run(data), validator.messages
    assert data["id"] == PREFIX + name
    assert data["category"].startswith("[Coded Demixing]")
    explained = {line.strip().partition(":")[0] for line in data["documentation"].splitlines()}
    entries = [entry for key in ("parameters", "inputs", "outputs") for entry in data.get(key, [])]
    assert {entry.get("label", entry.get("id")) for entry in entries} <= explained
    assert errors(in_editor(name)) == []


@pytest.mark.parametrize("name", BLOCKS)
def test_arguments_and_defaults_are_those_of_the_class(name):
    signature = inspect.signature(getattr(cd, name)).parameters
    arguments = made(in_editor(name))
    assert set(arguments) == set(signature)
    defaults = {key: p.default for key, p in signature.items() if p.default is not p.empty}
    assert {key: arguments[key] for key in defaults} == defaults


@pytest.mark.parametrize("name", BLOCKS)
def test_callbacks_are_the_setters(name, application):
    block = in_editor(name)
    instance = getattr(cd, name)(**made(block))
    callbacks = block.templates.render("callbacks") or []
    ours = [c for c in type(instance).__mro__ if c.__module__.startswith(cd.__name__)]
    setters = {key for c in ours for key in vars(c) if key.startswith("set_")}
    assert {callback.partition("(")[0] for callback in callbacks} == setters
    for callback in callbacks:
        eval(f"instance.{callback}", {**block.parent_flowgraph.namespace, "instance": instance})


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((n, {}) for n in BLOCKS),
        ("receiver", {"channel": "fading"}),
        ("gmac_channel", {"inputs": 3}),
        ("fading_channel", {"antennas": 3}),
        ("demodulator", {"antennas": 2}),
        *((n, {"antennas": 2, "channel": "fading"}) for n in ("receiver", "demodulator")),
        ("radio_receiver", {"antennas": 2}),
        ("aloha_channel", {"antennas": 2}),
        ("aloha_receiver", {"antennas": 4}),
    ],
)
def test_ports_are_those_of_the_class(name, values, application):
    block = in_editor(name, **values)
    instance = getattr(cd, name)(**made(block))
    sides = [
        (block.active_sinks, instance.input_signature(), instance.message_ports_in()),
        (block.active_sources, instance.output_signature(), instance.message_ports_out()),
    ]
    for ports, signature, registered in sides:
        sizes = [ITEM_SIZES[p.dtype] * p.vlen for p in ports if p.domain == "stream"]
        assert sizes == [signature.sizeof_stream_item(i) for i in range(signature.max_streams())]
        keys = {port.key for port in ports if port.domain == "message"}
        if isinstance(instance, Block):
            assert keys == set(pmt.to_python(registered)) - {"system"}
        else:
            assert all(instance.message_port_is_hier(pmt.intern(key)) for key in keys)


@pytest.mark.parametrize(
    ("name", "key", "choices"),
    [
        ("scheme", "preset", [*cd.Scheme.presets(), *cd.aloha.Scheme.presets(), "file"]),
        ("aloha_receiver", "effort", cd.codec.receiver.EFFORTS),
        ("aloha_channel", "fading", cd.aloha.channel.FADINGS),
        ("receiver", "algorithm", cd.codec.receiver.ALGORITHMS),
        ("receiver", "channel", cd.codec.receiver.CHANNELS),
        ("receiver", "effort", cd.codec.receiver.EFFORTS),
        ("receiver", "demixing", cd.codec.receiver.DEMIXINGS),
        ("fading_channel", "kind", cd.channels.FADING_KINDS),
        ("message_source", "content", inspect.getmodule(cd.message_source).CONTENTS),
    ],
)
def test_drop_downs_offer_every_choice(name, key, choices):
    assert sorted(in_editor(name).params[key].options) == sorted(choices)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("message_source", {"users": -1}),
        ("message_source", {"user_class": 1}),
        ("message_source", {"frames": -1}),
        ("user_encoder", {"period": -0.5}),
        ("user_encoder", {"users_per_frame": 10**6}),
        ("bin_id_preamble", {"scheme": 3}),
        ("gmac_channel", {"ebn0_db": "'high'"}),
        ("gmac_channel", {"seed": -1}),
        ("fading_channel", {"max_carrier_offset": 200}),
        ("fading_channel", {"max_delay": -1}),
        ("receiver", {"users": -1}),
        ("receiver", {"users": 2.5}),
        ("receiver", {"users": [1, 2]}),
        ("receiver", {"gain": 0}),
        ("receiver", {"algorithm": "paper"}),
        ("receiver", {"algorithm": "paper", "gain": 1, "channel": "fading"}),
        ("receiver", {"effort": "most"}),
        ("receiver", {"deadline": 0}),
        ("receiver", {"min_confidence": 99}),
        ("receiver", {"threads": 0}),
        ("receiver", {"track_offsets": True}),
        ("error_meter", {"show_messages": -1}),
        ("text_to_payload", {"user_class": 2}),
        ("report_vectors", {"history": 1}),
        ("message_table", {"rows": 0}),
        ("aloha_transmitter", {"scheme": "codeddemix_scheme_0"}),
        ("aloha_transmitter", {"amplitude": 0}),
        ("aloha_transmitter", {"random_wait": -1}),
        ("aloha_receiver", {"sample_rate": 300e3}),
        ("aloha_receiver", {"max_offset_hz": 30_001}),
        ("aloha_receiver", {"antennas": 17}),
        ("aloha_receiver", {"backlog_seconds": 0}),
        ("aloha_channel", {"load": -1}),
        ("aloha_channel", {"doppler_hz": 5}),
        ("aloha_display", {"seconds": 0}),
    ],
    ids=str,
)
def test_what_the_class_refuses_turns_red(name, values):
    block = in_editor(name, **values)
    assert errors(block)
    with pytest.raises(ValueError):
        getattr(cd, name)(**made(block))


def test_the_scheme_variable_feeds_the_others(scheme_file):
    for values, source in [
        ({"preset": "two-class"}, "two-class"),
        ({"preset": "file", "file": scheme_file}, scheme_file),
    ]:
        assert made(in_editor("receiver", values))["scheme"] == cd.Scheme.load(source)
        code = in_editor("scheme", **values).get_var_make().rpartition(" = ")[2]
        assert eval(code, {"codeddemix": cd}) == cd.Scheme.load(source)


@pytest.mark.parametrize("name", ["message_source", "text_to_payload", "error_meter", "receiver"])
def test_only_blocks_that_can_use_an_aloha_scheme_accept_it(name):
    assert bool(errors(in_editor(name, {"preset": "aloha-128"}))) == (name == "receiver")


def test_a_bad_scheme_file_turns_red_with_its_cause(scheme_file):
    scheme_file.write_text(scheme_file.read_text().replace("bins = 2", "bins = 3"))
    (error,) = errors(in_editor("scheme", preset="file", file=scheme_file))
    assert "bins = 3 must be a power of two" in error
