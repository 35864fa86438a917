"""Other tools' systems, written here by hand around the FMU of block.c."""

import shutil
import zipfile

import numpy as np
import pytest

import wecfmi
from cosim.blocks import archive, block_files, block_fmu
from examples import command
from wecfmi import InputError, WecfmiWarning
from wecfmi.cosim.fmu import binary
from wecfmi.runs.ssp.plan import SystemPlan

SPACES = " ".join(
    f'xmlns:{prefix}="http://ssp-standard.org/SSP1/SystemStructure{name}"'
    for prefix, name in [
        ("ssd", "Description"),
        ("ssc", "Common"),
        ("ssv", "ParameterValues"),
        ("ssm", "ParameterMapping"),
    ]
)


def connectors(**kinds):
    """A kind may be followed by a unit."""
    listed = "".join(
        f'<ssd:Connector name="{name}" kind="{kind}"><ssc:Real unit="{unit}"/></ssd:Connector>'
        for name, (kind, _, unit) in ((name, text.partition(" ")) for name, text in kinds.items())
    )
    return f"<ssd:Connectors>{listed}</ssd:Connectors>"


def parameter_set(values):
    """A value may be a pair, with its unit."""
    types = {float: "Real", int: "Integer", bool: "Boolean", str: "String"}
    listed = ""
    for name, given in values.items():
        value, unit = given if isinstance(given, tuple) else (given, "")
        typed = f'<ssv:{types[type(value)]} value="{value}" unit="{unit}"/>'
        listed += f'<ssv:Parameter name="{name}">{typed}</ssv:Parameter>'
    inside = f"<ssv:Parameters>{listed}</ssv:Parameters>"
    return f'<ssv:ParameterSet {SPACES} version="1.0" name="set">{inside}</ssv:ParameterSet>'


def bindings(*each):
    """Of inline values, or of whole <ParameterBinding> elements."""
    inline = (
        "<ssd:ParameterBinding><ssd:ParameterValues>{}</ssd:ParameterValues></ssd:ParameterBinding>"
    )
    listed = "".join(
        one if isinstance(one, str) else inline.format(parameter_set(one)) for one in each
    )
    return f"<ssd:ParameterBindings>{listed}</ssd:ParameterBindings>"


def component(name, inside="", source="resources/block.fmu", **values):
    bound = bindings(values) if values else ""
    return f'<ssd:Component name="{name}" source="{source}">{inside}{bound}</ssd:Component>'


def wire(text, inside=""):
    """Written "a.y b.u"; a connector of the system itself has no dot."""
    ends = ""
    for end, port in zip(("start", "end"), text.split(), strict=True):
        element, _, connector = port.rpartition(".")
        ends += f' {end}Connector="{connector}"' + f' {end}Element="{element}"' * bool(element)
    return f"<ssd:Connection{ends}>{inside}</ssd:Connection>"


def system(elements, wires=(), name="top", inside=""):
    return (
        f'<ssd:System name="{name}">{inside}<ssd:Elements>{"".join(elements)}</ssd:Elements>\n'
        f"<ssd:Connections>{''.join(wires)}</ssd:Connections></ssd:System>"
    )


def described(top):
    return (
        f'<ssd:SystemStructureDescription {SPACES} version="1.0" name="case">\n{top}\n'
        '<ssd:DefaultExperiment stopTime="1"/></ssd:SystemStructureDescription>'
    )


@pytest.fixture
def pack(tmp_path):
    def write(top, files=None):
        with zipfile.ZipFile(tmp_path / "case.ssp", "w") as package:
            package.writestr("SystemStructure.ssd", described(top) if "\n" in top else top)
            package.write(block_fmu(), "resources/block.fmu")
            for name, content in (files or {}).items():
                package.writestr(name, content)
        return tmp_path / "case.ssp"

    return write


def trace(package, **overrides):
    results = wecfmi.run(package, set={"step": 0.1} | overrides)
    assert results.summary.status.tolist() == ["ok"]
    return results.traces[results.summary.run[0]]


def test_initial_values_pass_through_nested_systems_and_transformations(pack):
    scaled = '<ssc:LinearTransformation factor="3" offset="1"/>'
    inner = system(
        [component("b", gain=10.0)],
        [wire("feed b.u", scaled), wire("result b.y")],  # start and end give no direction
        name="inner",
        inside=connectors(feed="input", result="output"),
    )
    top = system(
        [component("c"), inner, component("a", x0=2.0, u=1.0)],
        [wire("a.x inner.feed"), wire("inner.result c.u", scaled), wire("c.y total")],
        inside=connectors(total="output"),
    )
    run = trace(pack(top))
    assert run["total"][0] == 3 * (10 * (3 * 2 + 1)) + 1
    np.testing.assert_allclose(run["a.x"], 2 + run.time)
    np.testing.assert_allclose(run["inner.b.u"][:-1], 3 * (2 + run.time[:-1]) + 1)


def test_a_later_and_an_outer_binding_win_and_the_command_line_over_all(pack):
    own = bindings({"gain": 2.0, "u": 1.0, "w": 5.0}, {"gain": 3.0, "label": "four"})
    top = system([component("a", own)], inside=bindings({"a.w": 100.0}))
    run = trace(pack(top))
    assert (run["a.y"][-1], run["a.length"][-1]) == (103, 4)
    assert trace(pack(top), **{"a.w": 7.0})["a.y"][-1] == 10


def test_a_set_in_a_file_is_mapped_converted_and_transformed(pack):
    mapping = f"""<ssm:ParameterMapping {SPACES} version="1.0">
        <ssm:MappingEntry source="rig.length" target="a.x0"/>
        <ssm:MappingEntry source="rig.ratio" target="a.w">
        <ssc:LinearTransformation factor="-2" offset="1"/></ssm:MappingEntry>
        </ssm:ParameterMapping>"""
    binding = """<ssd:ParameterBinding source="resources/rig.ssv" prefix="rig.">
        <ssd:ParameterMapping source="resources/rig.ssm"/></ssd:ParameterBinding>"""
    files = {
        "resources/rig.ssv": parameter_set({"length": (250.0, "mm"), "ratio": 4.0}),
        "resources/rig.ssm": mapping,
    }
    top = system([component("a", connectors(x0="parameter m"))], inside=bindings(binding))
    run = trace(pack(top, files))
    assert (run["a.x"][0], run["a.y"][0]) == pytest.approx((0.25, -7))


def test_units_of_connectors_are_converted_or_refused(pack):
    def top(unit):
        ends = [connectors(y="output kN"), connectors(u=f"input {unit}")]
        parts = [component("a", ends[0], w=1.5), component("b", ends[1])]
        return system(parts, [wire("a.y b.u")])

    assert trace(pack(top("N")))["b.y"][0] == pytest.approx(1500)
    with pytest.raises(InputError, match=r"SystemStructure.ssd, line 3: .*kN"):
        trace(pack(top("m")))


def test_integers_and_booleans_pass_and_are_mapped(pack):
    def mapped(kind, source, target):
        entry = f'<ssc:MapEntry source="{source}" target="{target}"/>'
        return f"<ssc:{kind}MappingTransformation>{entry}</ssc:{kind}MappingTransformation>"

    wires = [
        wire("a.steps b.Int32_in", mapped("Integer", 2, -20)),
        wire("a.Boolean_out b.Boolean_in", mapped("Boolean", "true", "false")),
        wire("a.Boolean_out c.Boolean_in"),
    ]
    run = trace(pack(system([component("a", Boolean_in=True), *map(component, "bc")], wires)))
    assert run["b.Int32_in"][:5].values.tolist() == [0, 1, -20, 3, 4]
    assert (run["b.Boolean_out"].max(), run["c.Boolean_out"].min()) == (0, 1)


@pytest.mark.parametrize("flags", ["canGetAndSetFMUstate", ""])
def test_an_algebraic_loop_is_iterated(pack, flags):
    parts = [component(name, source="looped.fmu", gain=0.5) for name in "ab"]
    top = system(
        [*parts, component("ramp", u=1.0)], map(wire, ["a.y b.u", "b.y a.u", "ramp.x a.w"])
    )
    run = trace(pack(top, {"looped.fmu": archive(block_files(flags=flags)).read_bytes()}))
    np.testing.assert_allclose(run["a.y"][1:], run["a.w"][:-1] / (1 - 0.25), atol=1e-8)
    assert run["a.y"][-1] > 1


def test_a_package_inside_a_package(pack):
    inner = system([component("a", gain=4.0)], map(wire, ["u a.u", "a.y y"]))
    inner = inner.replace("<ssd:Elements>", connectors(u="input", y="output") + "<ssd:Elements>")
    files = {"inner.ssp": pack(inner).read_bytes()}
    nested = '<ssd:Component name="in" source="inner.ssp" type="application/x-ssp-package"/>'
    top = system([component("a", w=2.0), nested], [wire("a.y in.u")])
    assert trace(pack(top, files))["in.a.y"][0] == 8


def test_the_command_writes_a_summary_a_trace_and_a_report(pack, tmp_path):
    package = pack(system([component("&lt;b&gt;", u=2.0)]))
    done = command("run", package, "--out", tmp_path / "out", "--set", "step=0.1")
    assert (done.returncode, done.stderr) == (0, "")
    results = wecfmi.load(tmp_path / "out")
    assert results.summary["_<b>.x_final"][0] == pytest.approx(2.0)
    assert results.traces["case"].time[-1] == pytest.approx(1.0)
    page = (tmp_path / "out" / "report.html").read_text("utf-8").partition("<footer>")[0]
    assert "&lt;b&gt;.x" in page
    assert "<b>" not in page


def test_a_parameter_that_matches_nothing_is_named(pack):
    with pytest.warns(WecfmiWarning, match="match nothing in the system and are ignored: gian"):
        trace(pack(system([component("a", gian=2.0)])))
    with pytest.raises(InputError, match=r"--set a.gian: .*did you mean 'a.gain'"):
        trace(pack(system([component("a")])), **{"a.gian": 2.0})


AB = [component("a"), component("b")]
ITSELF = (
    '<ssd:Component name="a" source="SystemStructure.ssd" type="application/x-ssp-definition"/>'
)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        (system([]), "holds no FMU"),
        (system([component("a"), component("a")]), "is used twice"),
        (system([component("a", source="resources/blok.fmu")]), "did you mean 'block.fmu'"),
        (system([component("a", source="../block.fmu")]), "points outside the archive"),
        (system([component("a", source="https://example.invalid/a.fmu")]), "only a path"),
        (system([ITSELF]), "nested more than 32 deep"),
        (system(['<ssd:SignalDictionaryReference name="s"/>']), "SignalDictionaryReference"),
        (system(AB, [wire("a.y c.u")]), "line 3: there is no element 'c'"),
        (system(AB, [wire("a.y b.x")]), "both connectors give"),
        (system(AB, [wire("a.y b.u"), wire("a.x b.u")]), "already fed by a.y"),
        (system(AB, [wire("a.y b.gain")]), "b.gain is a parameter"),
        (system(AB, [wire("a.y b.u", '<ssc:LinearTransformation factor="1,5"/>')]), "not a number"),
        ('<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "DOCTYPE"),
        ("<a>", "SystemStructure.ssd"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_cannot_run_is_refused_by_name(pack, top, message):
    with pytest.raises(InputError, match=f"case.ssp.*{message}"):
        trace(pack(top))


def test_compiling_does_not_count_toward_a_hang(pack, monkeypatch):
    events, compile_sources = [], binary.compile_sources
    monkeypatch.setattr(
        binary, "compile_sources", lambda d: events.append("cc") or compile_sources(d)
    )
    [task] = SystemPlan(pack(system([component("a")])), {"step": 0.1}, "native").tasks.values()
    assert task.run(events.append).ok
    assert events[:2] == ["cc", 0.0]


def test_a_system_without_a_step_asks_for_one(pack):
    with pytest.raises(InputError, match="--set step=SECONDS"):
        wecfmi.run(pack(system(AB)))


def test_libcosims_linear_transformation(data, tmp_path):
    """Its own FMU is FMI 1, so ours stands in, under its names."""
    folder = shutil.copytree(data / "ssp" / "libcosim_linear_transformation", tmp_path / "a" / "b")
    files = block_files()
    xml = files["modelDescription.xml"].replace('"u"', '"realIn"').replace('"y"', '"realOut"')
    (tmp_path / "fmi1").mkdir()
    shutil.copy(archive(files | {"modelDescription.xml": xml}), tmp_path / "fmi1" / "identity.fmu")
    assert trace(folder, duration=1.0)["identity2.realOut"][0] == pytest.approx(1.3 * 4 + 50)


@pytest.mark.parametrize(
    ("named", "kept"), [("any", 0.904837), ("ModelExchange", 0.904837), ("CoSimulation", 0.9)]
)
def test_the_named_implementation_is_used(pack, named, kept):
    part = component("a", source="both.fmu", decay=1.0, x0=1.0)
    top = system([part.replace(" source=", f' implementation="{named}" source=')])
    both = block_fmu(2, "ModelExchange CoSimulation").read_bytes()
    assert trace(pack(top, {"both.fmu": both}))["a.x"][1] == pytest.approx(kept)


@pytest.mark.parametrize(
    ("named", "cause"),
    [("ModelExchange", "does not offer"), ("ScheduledExecution", "is not supported")],
)
def test_an_implementation_that_cannot_be_used_is_refused(pack, named, cause):
    part = component("a").replace(" source=", f' implementation="{named}" source=')
    with pytest.raises(wecfmi.InputError, match=cause):
        wecfmi.run(pack(system([part])))


def arrays(size, **kinds):
    listed = "".join(
        f'<ssd:Connector name="{name}" kind="{kind}"><ssc:Float64/><ssc:Dimension size="{size}"/>'
        "</ssd:Connector>"
        for name, kind in kinds.items()
    )
    return f"<ssd:Connectors>{listed}</ssd:Connectors>"


def passing_arrays(pack, size, target="b.array_in"):
    """From a, through a system's own connectors, to b."""
    inner = system([], [wire("u y")], "inner", arrays(size, u="input", y="output"))
    given = {f"array_in[{i}]": 1.5 * i for i in (1, 2, 3)}
    parts = [component("a", source="3.fmu", **given), inner, component("b", source="3.fmu")]
    doubled = wire(f"inner.y {target}", '<ssc:LinearTransformation factor="2"/>')
    top = system(parts, [wire("a.array_out inner.u"), doubled])
    return pack(top, {"3.fmu": block_fmu(3).read_bytes()})


def test_whole_arrays_are_connected_element_by_element(pack):
    signals = trace(passing_arrays(pack, 3))
    assert [float(signals[f"b.array_out[{i}]"][-1]) for i in (1, 2, 3)] == [3, 6, 9]


@pytest.mark.parametrize(
    ("size", "target", "words"),
    [(2, "b.array_in", r"inner.u is an array of size \[2\]"), (3, "b.u", "b.u is a scalar")],
)
def test_arrays_of_different_sizes_are_refused(pack, size, target, words):
    with pytest.raises(InputError, match=f"the sizes differ: .*{words}"):
        trace(passing_arrays(pack, size, target))
