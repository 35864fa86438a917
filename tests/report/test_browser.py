"""The report in headless Chromium, from its file and with the network off.

WECFMI_BROWSER names the browser. Without it one is looked for on PATH, and the tests may skip.
"""

import math
import os
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import wecfmi
from examples import DAMPER, scenario
from wecfmi.results.traces import Traces

NAME = "</script><!--<b>$x$ %{x} &amp; <img src=x onerror=alert(1)>"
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
    keys = {"title": [NAME, "plain"], "sea.hs": [1.0, 2.0]}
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
