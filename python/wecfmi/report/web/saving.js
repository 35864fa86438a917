// Taking things off the page: as files, and on paper.
"use strict";

const [PAPER_WIDTH, PAPER_HEIGHT] = [690, 800]; // px that a figure may take on A4 or Letter

// A text that a spreadsheet would evaluate gets a quote before it, as in summary.csv.
function asCsv(rows) {
  const field = (value) => {
    if (typeof value === "number") return Number.isNaN(value) ? "" : String(Number(value.toPrecision(12)));
    const text = value ?? "";
    const safe = /^[=+@\t\r-]/.test(text) && !/^-[\d.]+(e[-+]?\d+)?$/.test(text) ? `'${text}` : text;
    return /[",;\n\r\t]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return `\ufeff${rows.map((row) => row.map(field).join()).join("\n")}\n`; // Excel needs the mark to read UTF-8
}

// Adds a button to a figure's caption. The file is named after the page and the figure.
function offerFile(figure, ending, content) {
  const caption = figure.querySelector("figcaption");
  if (!caption.querySelector(".files")) caption.prepend(Object.assign(document.createElement("span"), { className: "files" }));
  const slug = (text, most) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, most);
  const name = `${[slug(document.title, 40), slug(figure.dataset.name, 100)].filter(Boolean).join("_")}.${ending}`;
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: ending.toUpperCase(), title: `Save as ${name}` });
  caption.firstElementChild.append(button);
  button.addEventListener("click", async () => {
    const href = URL.createObjectURL(new Blob([await content()]));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}

// While the page is printed, what `fill` puts in a box of the paper's width stands in for `element`.
function onPaper(element, fill) {
  const paper = Object.assign(document.createElement("div"), { className: "paper" });
  addEventListener("beforeprint", () => {
    paper.replaceChildren();
    document.body.append(paper); // where it can be measured, though its figure is hidden
    fill(paper);
    element.before(paper);
  });
  addEventListener("afterprint", () => paper.remove());
}
