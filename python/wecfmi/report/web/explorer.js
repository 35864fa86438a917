// The run picker. Python has made each figure with the lines of all runs in it (report/explorer.py).
// This shows the lines that are picked, over the span of time that is picked.
"use strict";

const byId = (id) => document.getElementById(id);
const MOST_AT_FIRST = 4; // controllers, and one that learns

// Undoes report/packing.py.
function unpack({ content, pool }) {
  const arrays = pool.map(([first, step, text]) => {
    const bytes = atob(text);
    const values = new Float64Array(bytes.length / 2);
    for (let i = 0; i < values.length; i++) {
      const count = bytes.charCodeAt(2 * i) + 256 * bytes.charCodeAt(2 * i + 1);
      values[i] = count === 65535 ? NaN : (first + count) * step;
    }
    return values;
  });
  const restore = (item) => {
    if (item === null || typeof item !== "object") return item;
    if ("pooled" in item) return arrays[item.pooled];
    for (const name of Object.keys(item)) item[name] = restore(item[name]);
    return item;
  };
  return restore(content);
}

const study = unpack(JSON.parse(byId("explorer").querySelector("script").textContent));
const picked = {
  case: "0",
  other: "",
  controllers: new Set(study.colours.slice(0, MOST_AT_FIRST).map(([name]) => name)),
  ptos: new Set(study.ptos.slice(0, 1)),
  signals: new Set(study.usual),
  span: study.cases[0].runs[0].busiest,
};

const learner = study.figures.learning?.data[0].meta.runs[0];
for (const run of study.cases[0].runs) if (run.name === learner) picked.controllers.add(run.controller);

// The browser keeps what is picked with its history, so Back and a reload return to it.
const fingerprint = study.cases.flatMap(({ runs }) => runs.map((run) => run.name)).join();
if (history.state?.fingerprint === fingerprint) Object.assign(picked, history.state.picked);
const remember = () => history.replaceState({ fingerprint, picked }, "");
addEventListener("hashchange", remember);

const pickedCases = () => [...new Set([picked.case, picked.other])].filter(Boolean).map((index) => study.cases[index]);
const pickedRuns = () => pickedCases().flatMap(({ runs }) => runs).filter((run) => picked.controllers.has(run.controller));

// A controller keeps its colour, unless that would give two lines the same one.
function lineColours(runs) {
  const ptos = picked.ptos.size ? study.ptos.filter((pto) => picked.ptos.has(pto)) : [""];
  const apart = ptos.length === 1 && new Set(runs.map((run) => run.controller)).size === runs.length;
  const own = new Map(study.colours);
  byId("controllers").classList.toggle("recoloured", !apart && runs.length > 0);
  return (name, pto) => {
    const index = runs.findIndex((run) => run.name === name);
    if (apart) return own.get(runs[index].controller);
    return study.palette[(index * ptos.length + Math.max(ptos.indexOf(pto), 0)) % study.palette.length];
  };
}

// Only the samples in the span, so that the vertical axes fit them.
function withinSpan(trace) {
  const start = trace.x0 ?? trace.meta.start;
  const interval = trace.dx ?? trace.meta.interval;
  if (interval === undefined) return trace;
  const first = Math.max(Math.floor((picked.span[0] - start) / interval), 0);
  const end = Math.max(Math.ceil((picked.span[1] - start) / interval) + 1, first);
  const along = trace.x ? { x: trace.x.slice(first, end) } : { x0: start + first * interval };
  return { ...trace, ...along, y: trace.y.slice(first, end) };
}

const ADJUST = {
  energy(layout, lines) {
    const [x0, x1] = picked.span;
    const shade = { fillcolor: "rgba(0,114,178,0.1)", line: { width: 0 }, layer: "below" };
    layout.shapes = [{ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...shade }];
    const times = [...wholeRun(), ...lines.flatMap((line) => [line.x0, line.x0 + line.dx * (line.y.length - 1)])];
    layout.xaxis.range = [Math.min(...times), Math.max(...times)];
  },
  signals(layout) {
    layout.xaxis.range = [...picked.span];
  },
};

function isPicked({ meta }, runs) {
  return runs.some((run) => meta.runs.includes(run.name)) && (!meta.pto || picked.ptos.has(meta.pto));
}

function draw(name, runs) {
  const figure = study.figures[name];
  if (!figure) return;
  let lines = figure.data.filter((trace) => isPicked(trace, runs));
  if (name === "signals") lines = lines.filter(({ meta }) => picked.signals.has(meta.signal));
  if (name === "signals" || name === "phase") lines = lines.map(withinSpan);

  const plot = byId(name).querySelector(".plot");
  (name === "signals" ? plot : byId(name)).hidden = !lines.length;
  if (!lines.length) return;

  const colourOf = lineColours(runs);
  const named = new Set([undefined]);
  const traces = lines.map((trace) => {
    const { own, limit, pto, sea } = trace.meta;
    const showlegend = !sea && !limit && !named.has(trace.legendgroup);
    if (showlegend) named.add(trace.legendgroup);
    const alone = sea && lines.every((other) => other === trace || other.yaxis !== trace.yaxis);
    const color = alone ? study.sea : colourOf(runs.find((run) => trace.meta.runs.includes(run.name)).name, pto);
    return { ...trace, showlegend, line: own || limit ? { ...trace.line, color } : trace.line };
  });
  const layout = structuredClone(figure.layout);
  layout.legend = { ...layout.legend, itemclick: false, itemdoubleclick: false };
  ADJUST[name]?.(layout, traces);
  const fresh = !plot.data;
  showFigure(byId(name), { data: traces, layout, options: name in ADJUST ? { doubleClick: "autosize" } : {} });
  if (fresh && name in ADJUST) plot.on("plotly_relayout", followZoom);
  if (fresh && name === "signals") plot.on("plotly_click", ({ points }) => player.seek(points[0].x));
}

function followZoom(change) {
  if (change["xaxis.autorange"]) showSpan(wholeRun());
  else if ("xaxis.range[0]" in change) showSpan([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
  else if ("xaxis.range" in change) showSpan(change["xaxis.range"]);
}

function wholeRun() {
  const runs = pickedRuns().length ? pickedRuns() : study.cases[0].runs;
  return [Math.min(...runs.map((run) => run.whole[0])), Math.max(...runs.map((run) => run.whole[1]))];
}

// Moves a span that reaches past the run back into it.
function showSpan([from, to], figures = ["energy", "signals", "phase"]) {
  const [first, last] = wholeRun();
  const length = Math.min(to - from, last - first);
  const start = Math.max(Math.min(from, last - length), first);
  picked.span = [start, start + length];
  remember();
  const runs = pickedRuns();
  for (const name of figures) draw(name, runs);
  const colourOf = lineColours(runs);
  const scenes = runs.filter((run) => run.scene).map((run) => ({
    ...run.scene, name: run.name, colour: colourOf(run.name, ""), bodies: study.bodies[run.scene.bodies],
  }));
  player.show(scenes, picked.span);
}

function showAll(span = picked.span) {
  const runs = pickedRuns();
  const held = study.figures.signals?.data.filter((trace) => isPicked(trace, runs)) ?? [];
  const offered = new Set(held.map((trace) => trace.meta.signal));
  for (const box of byId("names").querySelectorAll("input")) box.parentElement.hidden = !offered.has(box.value);
  for (const [row, chosen] of [["controllers", picked.controllers], ["ptos", picked.ptos], ["names", picked.signals]]) {
    for (const box of byId(row).querySelectorAll("input")) box.checked = chosen.has(box.value);
  }
  for (const id of ["case", "other"]) byId(id).value = picked[id];
  const remarks = pickedCases().flatMap((one) => one.remarks).filter((one) => one.failed || picked.controllers.has(one.controller));
  byId("remarks").textContent = remarks.map(({ text }) => `${text}.`).join(" ");
  byId("remarks").hidden = !remarks.length;
  byId("shown").textContent = [pickedCases().map(({ label }) => label).join(" beside "), byId("remarks").textContent].filter(Boolean).join(". ");
  byId("nothing").hidden = runs.length > 0;
  showSpan(span, Object.keys(study.figures));
}

function showLargestWaves() {
  showAll(pickedRuns()[0]?.busiest);
}

function addChip(row, chosen, value, text, colour) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", value, autocomplete: "off" });
  const chip = Object.assign(document.createElement("label"), { className: "chip", title: value });
  if (colour) chip.style.setProperty("--colour", colour);
  chip.append(box, text);
  byId(row).append(chip);
  box.addEventListener("change", () => {
    chosen[box.checked ? "add" : "delete"](value);
    showAll();
  });
}

function markTime(time) {
  const [plot, cursor] = [byId("signals").querySelector(".plot"), byId("cursor")];
  cursor.hidden = plot.hidden || !plot.layout || time === null || time <= picked.span[0];
  if (cursor.hidden) return;
  const { l, r, t, b } = plot.layout.margin;
  const share = (time - picked.span[0]) / (picked.span[1] - picked.span[0]);
  Object.assign(cursor.style, { left: `${l + share * (plot.clientWidth - l - r)}px`, top: `${t}px`, bottom: `${b}px` });
}

const player = new Player(markTime);

study.cases.forEach(({ label, runs }, index) => {
  for (const id of ["case", "other"]) byId(id).add(new Option(label, index));
  for (const run of runs) run.case = index;
});
byId("cases").hidden = study.cases.length < 2 && !study.cases[0].label;
byId("ptos").hidden = !study.ptos.length;
byId("busiest").hidden = !study.figures.energy;
byId("case").addEventListener("change", ({ target }) => ((picked.case = target.value), showLargestWaves()));
byId("other").addEventListener("change", ({ target }) => ((picked.other = target.value), showAll()));
for (const [name, colour] of study.colours) addChip("controllers", picked.controllers, name, name, colour);
for (const name of study.ptos) addChip("ptos", picked.ptos, name, name);
for (const [name, words] of study.signals) addChip("names", picked.signals, name, words);

byId("busiest").addEventListener("click", showLargestWaves);
byId("whole").addEventListener("click", () => showSpan(wholeRun()));
for (const [id, sign] of [["earlier", -1], ["later", 1]]) {
  byId(id).addEventListener("click", () => {
    const shift = sign * 0.8 * (picked.span[1] - picked.span[0]);
    showSpan(picked.span.map((time) => time + shift));
  });
}

const runsByName = new Map(study.cases.flatMap(({ runs }) => runs.map((run) => [run.name, run])));

function pickRun(name, pto) {
  const run = runsByName.get(name);
  if (!run) return;
  Object.assign(picked, { case: String(run.case), other: "" });
  picked.controllers.clear();
  picked.controllers.add(run.controller);
  if (pto) picked.ptos.clear(), picked.ptos.add(pto);
  showLargestWaves();
  byId("explorer").scrollIntoView();
}

for (const row of document.querySelectorAll("tr[data-run]")) {
  if (!runsByName.has(row.dataset.run)) continue;
  row.classList.add("pickable");
  row.title = `Show ${row.dataset.run} in time`;
  const column = [...row.closest("table").tHead.rows[0].cells].findIndex((cell) => cell.textContent === "PTO");
  onActivate(row, () => pickRun(row.dataset.run, row.cells[column]?.textContent));
}
addEventListener("pick", ({ detail }) => pickRun(detail));

showAll();
