const figures = JSON.parse(document.getElementById("figures").textContent);
const config = { responsive: true, displaylogo: false, modeBarButtons: [["zoomIn2d", "zoomOut2d", "zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const drawing = [...document.querySelectorAll(".chart")].map((place, k) => Plotly.newPlot(place, figures[k].data, figures[k].layout, config));
Promise.all(drawing).then(() => { document.body.dataset.drawn = "yes"; });

function compareCells(a, b, sign) {
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent; // Blanks go last either way.
  if ("value" in a.dataset) return sign * (a.dataset.value - b.dataset.value);
  return sign * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
}

for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const table = header.closest("table"), column = header.cellIndex;
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of table.querySelectorAll("th")) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    const rows = [...table.tBodies[0].rows].sort((a, b) => compareCells(a.cells[column], b.cells[column], sign));
    table.tBodies[0].append(...rows);
  });
}
