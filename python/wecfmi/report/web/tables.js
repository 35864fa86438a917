// Tables: sorted by a click on a heading, saved as CSV, and cut into parts that fit on paper.
"use strict";

// The number behind a cell's rounded text, or else that text.
const cellValue = (cell) => ("value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent);

// Upward, then downward. Empty cells always come last.
function sortTable(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const words = new Intl.Collator("en", { numeric: true });
  const known = (value) => (value === "unknown" ? "" : value);
  const cells = [...table.tBodies[0].rows].map((row) => [known(cellValue(row.cells[heading.cellIndex])), row]);
  const numeric = cells.every(([text]) => !Number.isNaN(Number(text)));
  const order = numeric ? (a, b) => a - b : words.compare;
  cells.sort(([a], [b]) => (a === "") - (b === "") || sign * order(a, b));
  table.tBodies[0].append(...cells.map(([, row]) => row));
}

// An element that acts as a button, for the mouse and for the keyboard.
function onActivate(element, action) {
  element.tabIndex = 0;
  element.addEventListener("click", action);
  element.addEventListener("keydown", (event) => event.key === "Enter" && action());
}

// Copies of a table with as many columns each as the paper takes, and the keys in every one.
function tableOnPaper(table, paper) {
  const keys = Number(table.dataset.keys);
  const whole = paper.appendChild(table.cloneNode(true));
  if (whole.offsetWidth <= PAPER_WIDTH) return;
  const widths = [...whole.tHead.rows[0].cells].map((cell) => cell.offsetWidth + 1);
  const room = PAPER_WIDTH - widths.slice(0, keys).reduce((sum, width) => sum + width);
  const parts = [];
  for (let column = keys, used = Infinity; column < widths.length; used += widths[column++]) {
    if (used + widths[column] > Math.max(room, PAPER_WIDTH / 3)) parts.push([]), (used = 0);
    parts.at(-1).push(column);
  }
  for (const columns of parts) {
    const part = paper.appendChild(whole.cloneNode(true));
    for (const row of part.rows) row.replaceChildren(...[...row.cells].filter((_, at) => at < keys || columns.includes(at)));
    part.style.zoom = Math.min(1, PAPER_WIDTH / part.offsetWidth);
  }
  whole.remove();
}

for (const figure of document.querySelectorAll("figure.grid")) {
  const table = figure.querySelector("table");
  offerFile(figure, "csv", () => asCsv([...table.rows].map((row) => [...row.cells].map(cellValue))));
  onPaper(figure.querySelector(".scroll"), (paper) => tableOnPaper(table, paper));
  const hint = figure.querySelector(".sideways");
  new ResizeObserver(() => (hint.hidden = table.offsetWidth <= figure.offsetWidth + 1)).observe(figure);
  if (!table.matches(".numbers") || table.tBodies[0].rows.length < 2) continue;
  for (const heading of table.tHead.rows[0].cells) onActivate(heading, () => sortTable(table, heading));
}
