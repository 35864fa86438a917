// Fits each figure to the window or the paper, and saves it. Its layout comes from charts/frame.py.
"use strict";

const PLOT_OPTIONS = { displaylogo: false, showTips: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };
const SAVED_WIDTH = 1000; // px, of an SVG
const PAPER_ZOOM = 0.8;
const specs = new Map(); // by <figure>: its data, layout and options
const axisOf = (layout, id) => layout[`${id[0]}axis${id.slice(1)}`];

// The panels that have a trace, in as many rows as that width needs.
function panelRows({ data, layout }, width) {
  const { between, narrowest } = layout.meta;
  const used = new Set(data.map((trace) => trace.xaxis + trace.yaxis));
  const cells = layout.grid.subplots.flat().filter((cell) => used.has(cell));
  const room = width - layout.margin.l - layout.margin.r - (layout.coloraxis ? 80 : 0);
  const most = Math.min(layout.grid.subplots[0].length, Math.floor((room + between) / (narrowest + between)) || 1);
  const down = Math.ceil(cells.length / most);
  const across = Math.ceil(cells.length / down);
  return Array.from({ length: down }, () => Array.from({ length: across }, () => cells.shift() ?? ""));
}

// The figure with only these rows of panels.
function arranged({ data, layout: whole }, rows, width) {
  const layout = structuredClone(whole);
  const { between, rowHeight, shareY } = layout.meta;
  const cells = rows.flat().filter(Boolean);
  const axes = new Set(cells.flatMap((cell) => cell.match(/[xy]\d*/g)));
  const isKept = ({ xref = "x", yref = "y" }) => [xref, yref].every((ref) => ref === "paper" || axes.has(ref.split(" ")[0]));
  const leaders = new Map([...axes].map((id) => [id, id])); // where the axis to match is gone, the next leads
  for (const name of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
    const [id, { matches }] = [name.replace("axis", ""), layout[name]];
    if (!axes.has(id)) delete layout[name];
    else if (matches) layout[name].matches = leaders.get(matches) ?? void leaders.set(matches, id);
  }
  for (const [cell, ...others] of shareY ? rows : []) {
    const yaxis = (one) => axisOf(layout, one.match(/y\d*/)[0]);
    Object.assign(yaxis(cell), { title: structuredClone(whole.yaxis.title), showticklabels: true });
    for (const other of others.filter(Boolean)) Object.assign(yaxis(other), { title: {}, showticklabels: false });
  }
  const xgap = (rows[0].length * between) / (width - layout.margin.l - layout.margin.r + between);
  Object.assign(layout, {
    width,
    height: layout.height + (rows.length - layout.grid.subplots.length) * rowHeight,
    grid: { ...layout.grid, subplots: rows, xgap },
    legend: { ...layout.legend, maxheight: 2000 },
    shapes: layout.shapes.filter(isKept),
    annotations: layout.annotations.filter(isKept),
  });
  const listed = new Set(data.filter((trace) => trace.showlegend).map((trace) => trace.legendgroup));
  const traces = data.filter((trace) => cells.includes(trace.xaxis + trace.yaxis));
  const inLegend = (trace) => trace.name !== undefined && !trace.meta?.sea && listed.delete(trace.legendgroup);
  return { data: traces.map((trace) => ({ ...trace, showlegend: inLegend(trace) })), layout };
}

// A legend of several lines makes the figure taller, and not its panels lower.
function plotInto(plot, { data, layout }, options) {
  const { height, margin } = layout;
  Plotly.react(plot, data, layout, options);
  const legend = plot.querySelector(".legend .bg")?.getAttribute("height") ?? 0;
  const more = Math.max(Math.round(legend - 34), 0);
  if (more) Plotly.relayout(plot, { height: height + more, "margin.t": margin.t + more });
  plot.style.height = `${height + more}px`;
}

function showFigure(figure, spec = specs.get(figure)) {
  specs.set(figure, spec);
  const plot = figure.querySelector(".plot");
  if (!plot.clientWidth) return;
  const [fresh, fitted] = [!plot.data, arranged(spec, panelRows(spec, plot.clientWidth), plot.clientWidth)];
  fitted.layout.dragmode = plot.layout?.dragmode ?? "zoom";
  plotInto(plot, fitted, { ...PLOT_OPTIONS, ...spec.options });
  if (!fresh) return;
  plot.on("plotly_click", ({ points: [{ data, pointIndex }] }) => {
    const run = data.meta?.picks?.[pointIndex[0]][pointIndex[1]];
    if (run) dispatchEvent(new CustomEvent("pick", { detail: run }));
  });
}

// Undoes `plain` in charts/frame.py. Any tag is ours, as users' text has none left.
function unmarked(text) {
  const letters = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$", "&#123;": "{" };
  return text.replace(/<br>|\u00a0/g, " ").replace(/<[^>]*>/g, "").replace(/&(lt|gt|amp|#36|#123);/g, (found) => letters[found]);
}

// Each point of a trace: where it stands, and its values, by the titles of their axes.
function* pointsOf(trace, layout) {
  const x = axisOf(layout, trace.xaxis).title.text;
  const y = (layout.meta.shareY ? layout.yaxis : axisOf(layout, trace.yaxis)).title.text;
  if (trace.z) {
    const z = (trace.colorbar ?? layout.coloraxis.colorbar).title.text;
    for (const [row, values] of trace.z.entries()) {
      for (const [column, value] of values.entries()) {
        const Remark = trace.hovertext?.[row][column];
        if (value !== null || Remark) yield [{ [x]: trace.x[column], [y]: trace.y[row] }, { [z]: value, Remark }];
      }
    }
    return;
  }
  const half = (trace.error_x ?? trace.error_y)?.array;
  for (const [index, value] of trace.y.entries()) {
    const place = trace.x ? trace.x[index] : trace.x0 + index * trace.dx;
    const [key, title, number] = trace.orientation === "h" ? [{ Series: value }, x, place] : [{ [x]: place }, y, value];
    yield [key, { [title]: number, [`${title}, ± at 95%`]: half?.[index], Remark: trace.hovertext?.[index] }];
  }
}

// A column for each axis, and a row for each series and place along it.
function figureTable({ data, layout }) {
  const [rows, columns] = [new Map(), new Set(["Series"])];
  const drawn = data.filter((trace) => trace.hoverinfo !== "skip" && !trace.meta?.guide);
  const taken = new Map(); // a series may pass one place twice
  for (const trace of drawn) {
    const Series = trace.meta?.sea && drawn.some((other) => other !== trace && other.yaxis === trace.yaxis) ? trace.legendgroup : trace.name;
    for (const [key, values] of pointsOf(trace, layout)) {
      const place = JSON.stringify([Series, key], (_, value) => (typeof value === "number" ? value.toPrecision(12) : value));
      const count = place + Object.keys(values)[0];
      const id = place + taken.set(count, (taken.get(count) ?? 0) + 1).get(count);
      const row = rows.get(id) ?? rows.set(id, { Series }).get(id);
      for (const [title, value] of Object.entries({ ...key, ...values })) {
        if (value === undefined || value === "") continue;
        row[title] = value;
        columns.add(title);
      }
    }
  }
  if (columns.delete("Remark")) columns.add("Remark");
  const table = [[...columns], ...[...rows.values()].map((row) => [...columns].map((title) => row[title]))];
  return table.map((row) => row.map((value) => (typeof value === "string" ? unmarked(value) : value)));
}

async function figureSvg(spec) {
  const plot = document.body.appendChild(document.createElement("div"));
  plotInto(plot, arranged(spec, panelRows(spec, SAVED_WIDTH), SAVED_WIDTH), { staticPlot: true });
  const svg = await Plotly.toImage(plot, { format: "svg", imageDataOnly: true, width: SAVED_WIDTH, height: plot.layout.height });
  Plotly.purge(plot);
  plot.remove();
  return svg;
}

// A figure that is taller than a page goes on several, and no panel is cut.
function figureOnPaper(spec, paper) {
  const rows = panelRows(spec, PAPER_WIDTH / PAPER_ZOOM);
  const most = Math.max(Math.floor((PAPER_HEIGHT / PAPER_ZOOM - 100) / spec.layout.meta.rowHeight), 1);
  while (rows.length) {
    const plot = paper.appendChild(document.createElement("div"));
    plotInto(plot, arranged(spec, rows.splice(0, most), PAPER_WIDTH / PAPER_ZOOM), { staticPlot: true });
    plot.style.zoom = PAPER_ZOOM;
  }
}

for (const plot of document.querySelectorAll("figure .plot")) {
  const figure = plot.closest("figure");
  offerFile(figure, "csv", () => asCsv(figureTable(specs.get(figure))));
  offerFile(figure, "svg", () => figureSvg(specs.get(figure)));
  onPaper(plot, (paper) => specs.has(figure) && !plot.hidden && figureOnPaper(specs.get(figure), paper));
  if (figure.matches(".chart")) showFigure(figure, JSON.parse(figure.querySelector("script").textContent));
  new ResizeObserver(() => {
    if (specs.has(figure) && plot.clientWidth !== plot.layout?.width) requestAnimationFrame(() => showFigure(figure));
  }).observe(plot);
}

for (const list of document.querySelectorAll(".choice select")) {
  const figures = list.closest(".choice").querySelectorAll("figure");
  list.addEventListener("change", () => {
    figures.forEach((figure, index) => (figure.hidden = index !== list.selectedIndex));
    showFigure(figures[list.selectedIndex]);
  });
}
