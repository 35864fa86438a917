"""The report in headless Chromium, from its file and with the network off.

WECFMI_BROWSER names the browser. Without it one is looked for on PATH, and the tests may skip.
"""

import math
import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from playwright.sync_api import expect, sync_playwright

import wecfmi
from examples import DAMPER, scenario
from wecfmi.locations import bundled
from wecfmi.results.traces import Traces

NAME = "</script><!--<b>$x$ %{x} &amp; <img src=x onerror=alert(1)>"
FORMULA = '=1+1,"a"'
SIGNALS = "#signals .plot"


@pytest.fixture(scope="module")
def browser():
    usual = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := os.environ.get("WECFMI_BROWSER") or next(filter(None, usual), None)):
        pytest.skip("no Chromium is on PATH, and WECFMI_BROWSER names none")
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
        launched = playwright.chromium.launch(
            executable_path=shutil.which(program) or program, args=quiet
        )
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens a file. Any complaint, dialog or request of another address fails the test."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)

    def opened(file):
        page = context.new_page()
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(file.as_uri())
        return page

    yield opened
    context.close()
    assert faults == []


def lines(page, signal):
    """Time and values of a signal's lines as they are drawn, by name."""
    script = """(plot, signal) => plot.data
        .filter((one) => one.meta.own && one.meta.signal === signal)
        .map((one) => [one.name, one.x0, one.dx, [...one.y]])"""
    found = page.locator(SIGNALS).evaluate(script, signal)
    return {name: (x0 + dx * np.arange(len(y)), np.array(y)) for name, x0, dx, y in found}


def span(page):
    return page.locator(SIGNALS).evaluate("(plot) => plot.layout.xaxis.range")


def point(page, plot, share):
    """On the screen, a share of the way along a figure's first panel."""
    panel = page.locator(f"{plot} .nsewdrag").first
    panel.evaluate("(panel) => panel.scrollIntoView({block: 'center'})")
    box = panel.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def drag(page, plot, start, end):
    page.mouse.move(*point(page, plot, start))
    page.mouse.down()
    page.mouse.move(*point(page, plot, end), steps=3)
    page.mouse.up()


def settled(page, wanted):
    script = """([plot, wanted]) => document.querySelector(plot).layout.xaxis.range
        .every((end, index) => Math.abs(end - wanted[index]) < 0.5)"""
    page.wait_for_function(script, arg=[SIGNALS, wanted])


def saved(page, figure, kind):
    """The name and the content of what a figure's button gives."""
    with page.expect_download() as coming:
        page.locator(figure).first.get_by_role("button", name=kind).click()
    read = pd.read_csv if kind == "CSV" else lambda file: etree.parse(file).getroot()
    return coming.value.suggested_filename, read(coming.value.path())


@pytest.mark.slow
def test_a_reader_picks_runs_zooms_hovers_and_sorts(sweep, visit):
    page = visit(sweep.folder / "report.html")
    assert list(lines(page, "z")) == ["S1_hs1_tp6", "damper_hs1_tp6"]

    page.select_option("#case", label="sea.hs = 2 m, sea.tp = 8 s")
    page.select_option("#other", label="sea.hs = 1 m, sea.tp = 8 s")
    page.uncheck("#controllers input[value=damper]")
    assert list(lines(page, "z")) == ["S1_hs1_tp8", "S1_hs2_tp8"]
    for run, (time, z) in lines(page, "z").items():
        stored = sweep.traces[run].z.sel(time=time, method="nearest")
        assert z == pytest.approx(stored.values, abs=1e-4)

    drag(page, "#energy", 0.25, 0.75)
    settled(page, [35, 105])
    drag(page, SIGNALS, 0.5, 0.7)
    settled(page, [70, 84])
    for signal in ("elevation", "z", "v", "f_u", "p_absorbed"):
        for time, _ in lines(page, signal).values():
            assert [time[0], time[-1]] == pytest.approx([70, 84], abs=0.6)
    shaded = page.locator("#energy .plot").evaluate("(plot) => plot.layout.shapes[0]")
    assert [shaded["x0"], shaded["x1"]] == span(page)

    page.mouse.move(*point(page, SIGNALS, 0.5), steps=2)
    expect(page.locator(f"{SIGNALS} .hovertext")).to_have_count(12)  # two seas in six panels
    page.mouse.dblclick(*point(page, SIGNALS, 0.5))
    settled(page, [0, 140])

    table, by_power = page.locator("table").first, sweep.summary.sort_values("mean_power_W")
    order = "(table) => [...table.tBodies[0].rows].map((row) => row.cells[3].textContent)"
    heading = table.get_by_text("Power (kW)")
    heading.click()
    upward = [float(text) for text in table.evaluate(order)]
    assert upward == pytest.approx(by_power.mean_power_W / 1e3, abs=0.051)
    heading.click()
    table.locator("tbody tr").first.click()
    assert list(lines(page, "z")) == [by_power.run.iloc[-1]]

    page.get_by_label("Map of").select_option("Peak position")
    expect(page.locator(".choice figure:visible .cbtitle")).to_have_text("Peak position (m)")


@pytest.mark.slow
def test_an_array_moves_in_its_waves(array, visit):
    page = visit(array.folder / "report.html")
    page.check("#ptos input[value=left]")
    time, z = lines(page, "z")["hard, left"]
    stored = array.traces["hard"].sel(time=time, method="nearest")
    assert z == pytest.approx(stored.z.sel(pto="left").values, abs=1e-4)

    # So many metres downwave, the surface is what it was at the origin a while before.
    celerity, elevation = 9.81 * 6.0 / (2 * math.pi), array.traces["hard"].elevation
    drawn = page.evaluate("[...surfaceAt(player.tiles[0].scene.waves, 80, 0, 7, 6)]")
    earlier = np.interp(80 - 7 * np.arange(6) / celerity, elevation.time, elevation)
    assert drawn == pytest.approx(earlier, abs=0.02)

    picture = "document.querySelector('#tiles canvas').toDataURL()"
    before, clock = page.evaluate(picture), page.locator("#clock").text_content()
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).not_to_have_text(clock)
    page.get_by_role("button", name="Pause").click()
    assert page.evaluate(picture) != before


@pytest.mark.slow
def test_a_power_matrix_marks_each_cell_where_it_stands(visit, tmp_path):
    site = pd.DataFrame({"Hs": [0.5, 1.5, 2.5], "Tp": [6, 8, 10], "occurrence": [50, 30, 20]})
    controllers = {"d": DAMPER | {"z_max": 0.2}, "wild": DAMPER | {"damping": 1e9}}
    with pytest.warns(wecfmi.WecfmiWarning):
        wecfmi.site_yield(scenario(controllers), site, tmp_path, cut_out=2.0, jobs=1)
    matrices = visit(tmp_path / "report.html").locator(".choice figure").first
    panel = matrices.locator(".nsewdrag").first.bounding_box()
    for index, middle in enumerate([1 / 2, 5 / 6]):  # of the broken limit and of the cut-out
        mark = matrices.locator(".shapelayer path").nth(index).bounding_box()
        share = (mark["x"] + mark["width"] / 2 - panel["x"]) / panel["width"]
        assert share == pytest.approx(middle, abs=0.01)


@pytest.mark.slow
def test_names_stay_text(visit, tmp_path):
    keys = {"title": [NAME, "plain", FORMULA], "sea.hs": [1.0, 2.0]}
    results = wecfmi.run(scenario({"d": DAMPER}, sweep=keys), jobs=1)
    first = results.summary.run[0]
    trace = results.traces[first]
    trace[NAME] = trace.z.assign_attrs(long_name="", units="<i>")
    results = replace(results, traces=Traces({first: lambda: trace}))
    page = visit(results.write_report(tmp_path / "report.html"))

    assert page.title() == page.locator("h1").text_content() == NAME
    assert page.locator("tbody td").nth(1).text_content() == NAME
    assert NAME in page.locator("#case option").first.text_content()
    assert page.locator(".xtick text").first.text_content() == "…" + NAME[-23:]
    page.get_by_text("Choose signals").click()
    page.locator("#names").get_by_label(NAME).check()
    titles = page.locator(f"{SIGNALS} .infolayer text").all_text_contents()
    assert f"{NAME}(<i>)".replace(" ", "") in [title.replace(" ", "") for title in titles]
    assert page.locator("b, i, img").count() == 0
    assert set(saved(page, "figure.chart", "CSV")[1].iloc[:, 1]) == {NAME, "plain", "'" + FORMULA}
    assert set(saved(page, "figure.grid", "CSV")[1]["title"]) == {NAME, "plain", "'" + FORMULA}
    drawing = saved(page, "figure.chart", "SVG")[1]
    assert "…" + NAME[-23:] in drawing.itertext()


@pytest.mark.slow
def test_the_bundled_tether_is_drawn_as_long_as_its_pto_says(visit, tmp_path):
    results = wecfmi.run("tether", tmp_path, set={"duration": 140.0}, jobs=1)
    page, now = visit(tmp_path / "report.html"), results.traces["damper"].sel(time=120.0)
    expect(page.locator("#tiles canvas").first).to_be_visible()
    points = page.evaluate(f"hanging(player.tiles[0].scene.lines[0], {now.q.values.tolist()})")
    assert points[0] == [0, 0, -16]
    assert np.linalg.norm(np.subtract(points[-1], points[0])) == pytest.approx(
        13 + now.z.item(), abs=1e-4
    )


@pytest.mark.slow
def test_a_troubled_sweep_is_marked_picked_saved_and_returned_to(troubled, visit):
    page, runs = visit(troubled.folder / "report.html"), troubled.summary.set_index("run")
    the_map = "figure[data-name^='Power over']"
    for figure in ("figure.chart", the_map):
        legend = page.locator(figure).first.locator(".legendtext").all_text_contents()
        assert {"failed run", "broken limit"} <= set(legend)

    name, cells = saved(page, the_map, "CSV")
    assert name == "gains_power-over-controllers-r-damping-and-controllers-r-spring.csv"
    power = runs.groupby(troubled.swept[:2]).mean_power_W.mean() / 1e3
    assert cells["Power (kW)"].tolist() == pytest.approx(power.tolist(), rel=1e-9, nan_ok=True)
    assert cells.Remark[:2].tolist() == ["3 of 3 runs failed"] * 2
    assert "broke z_max" in cells.Remark[2]
    name, drawing = saved(page, the_map, "SVG")
    assert name.startswith("gains_power-over") and name.endswith(".svg")
    assert {"failed run", f"{power.max():.3g}"} <= set(drawing.itertext())
    curves = saved(page, "figure.chart", "CSV")[1]
    peaks = runs.groupby(troubled.swept[0]).z_peak_m.max().tolist()
    assert curves["Peak position (m)"].tolist() == pytest.approx(peaks, nan_ok=True)
    assert curves["Power (kW), ± at 95%"][1:].notna().all()

    page.mouse.click(*point(page, the_map, 0.75))  # the middle row, at the higher damping
    worst = runs[runs.index.str.contains("spring-400000_damping100000")].z_peak_m.idxmax()
    expect(page.locator("#remarks")).to_have_text(f"{worst}: broke z_max.")
    assert list(lines(page, "z")) == [worst]
    signals = saved(page, "#signals", "CSV")[1].query("Series == @worst")
    stored = troubled.traces[worst].z.sel(time=signals["Time (s)"].to_numpy(), method="nearest")
    assert signals["Position (m)"].to_numpy() == pytest.approx(stored.values, abs=1e-3)

    page.locator(f"{SIGNALS} [data-title=Pan]").click(force=True)
    drag(page, "#energy", 0.4, 0.6)
    settled(page, [32, 48])
    for start in (36, 40):
        drag(page, SIGNALS, 0.5, 0.25)
        settled(page, [start, start + 16])

    case = page.input_value("#case")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#case"), list(lines(page, "z"))) == (case, [worst])
    settled(page, [40, 56])


@pytest.mark.slow
def test_a_table_sorts_on_values_that_look_alike(sweep, visit, tmp_path):
    close = sweep.summary.assign(mean_power_W=1e5 - 1e-3 * np.arange(12))
    page = visit(replace(sweep, summary=close).write_report(tmp_path / "report.html"))
    table = page.locator("table").first
    table.get_by_text("Power (kW)").click()
    order = table.evaluate("(table) => [...table.tBodies[0].rows].map((row) => row.dataset.run)")
    assert order == close.run.tolist()[::-1]


CLASHES = """(plot) => {
    const frame = plot.getBoundingClientRect();
    const texts = [...plot.querySelectorAll(".main-svg text")].filter((one) => one.textContent);
    const boxes = texts.map((one) => [one.textContent, one.getBoundingClientRect()]);
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return boxes.flatMap(([text, box], k) => [
        ...(box.width && (box.left < frame.left - 1 || box.right > frame.right + 1) ? [text] : []),
        ...boxes.slice(0, k).filter(([, other]) => meet(box, other)).map(([one]) => [text, one]),
    ]);
}"""


@pytest.mark.slow
@pytest.mark.parametrize("which", ["troubled", "array"])
def test_in_a_narrow_window_no_text_is_cut_or_covered(which, visit, request):
    page = visit(request.getfixturevalue(which).folder / "report.html")
    plots = page.locator(".plot:visible")
    for width in (700, 560):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function("""() => [...document.querySelectorAll(".plot")]
            .every((plot) => !plot.clientWidth || plot.layout.width === plot.clientWidth)""")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert [clash for plot in plots.all() for clash in plot.evaluate(CLASHES)] == []
        panels = page.locator(".plot:visible .nsewdrag").all()
        assert min(panel.bounding_box()["width"] for panel in panels) > 140


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler's pdftotext is not on PATH")
def test_an_a4_print_holds_every_column_figure_and_mark(troubled, visit, tmp_path):
    page = visit(troubled.folder / "report.html")
    widest = page.locator("figure[data-name='Every run'] table")
    assert widest.bounding_box()["width"] > 1000
    page.pdf(path=tmp_path / "page.pdf", format="A4")
    within = ["-x", "30", "-y", "0", "-W", "535", "-H", "842"]  # points: the sheet less its margins
    command = ["pdftotext", "-raw", "-enc", "UTF-8", *within, tmp_path / "page.pdf", "-"]
    printed = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    printed = "".join(printed.split())
    wanted = page.locator(".numbers th, .numbers td, .prose td:first-child").all_text_contents()
    wanted += page.locator(".plot .infolayer text").all_text_contents()
    wanted += ["Map of Peak force", "Against controllers.r.damping", "Limits broken"]
    assert [text for text in set(wanted) if "".join(text.split()) not in printed] == []
    assert printed.count("r□") >= page.locator("tr.flagged").count() > 0
    assert printed.count("r\N{MULTIPLICATION SIGN}") >= page.locator("tr.failed").count() > 0
    assert page.locator(".paper").count() == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_the_raft_has_one_fit_error_and_is_two_barges_on_a_hinge(visit, tmp_path):
    wecfmi.import_device(bundled("scenarios") / "layouts" / "raft.toml", tmp_path / "raft")
    page = visit(tmp_path / "raft" / "report.html")
    _, error, _ = page.locator("table").last.locator("tr").last.locator("td").all_text_contents()
    assert f"power within {error}" in page.locator(".lead").text_content()
    name, curves = saved(page, "figure[data-name^=coefficients]", "CSV")
    assert name == "device-raft_coefficients-of-sea-surge.csv"
    assert curves.query("Series == 'file'")["Added mass (kg)"].notna().sum() > 40

    tables = scenario({"d": DAMPER}, plant={"device": str(tmp_path / "raft")})
    wecfmi.run(tables, tmp_path / "out", jobs=1)
    fore, aft = visit(tmp_path / "out" / "report.html").evaluate("player.tiles[0].bodies")
    assert fore["sides"] == pytest.approx([6, 3], rel=0.07)  # half of 12 m by 6 m
    assert aft["pivot"]["at"] == [0, 0, 0]
    assert aft["pivot"]["joints"] == fore["joints"]


@pytest.mark.slow
def test_values_that_look_like_positions_label_their_own_rows(visit, tmp_path):
    sweep = {"controllers.a.spring": [0.0, -1e5, 2e6], "sea.hs": [1.0, 2.0]}
    spring = {"kind": "reactive", "damping": 1e5, "spring": 0.0}
    sea = {"kind": "jonswap", "hs": 1.0, "tp": 8.0}
    tables = scenario({"a": spring}, sea=sea, step=0.01, sweep=sweep)
    wecfmi.run(tables, out=tmp_path / "out", jobs=1)
    page = visit(tmp_path / "out" / "report.html")
    ticks = page.locator(".plot:has(.hm)").first.locator(".ytick text")
    expect(ticks.first).to_be_visible()
    upward = sorted(ticks.all(), key=lambda tick: -tick.bounding_box()["y"])
    assert [float(tick.text_content()) for tick in upward] == [-1e5, 0.0, 2e6]
