// The folded sections, and the table of runs. Only one page of that is ever in the document, however many runs there are.
"use strict";
const PAGE = 25;
const byId = (id) => document.getElementById(id);
const columns = JSON.parse(byId("run-columns").textContent);
const table = byId("runs-table");
const order = columns[0].values.map((_, row) => row);
let matching = order;
let first = 0;
let chosen = null; // the instances of a row of results

function text(column, row) {
  const value = column.values[row];
  if (value === null) return "";
  return column.words ? column.words[value] : String(value);
}

function show() {
  const rows = matching.slice(first, first + PAGE);
  table.tBodies[0].replaceChildren();
  for (const row of rows) {
    const line = table.tBodies[0].insertRow();
    for (const column of columns) {
      const cell = line.insertCell();
      cell.textContent = text(column, row);
      if (column.text) cell.className = "text";
    }
  }
  const total = matching.length.toLocaleString("en");
  byId("count").textContent = rows.length ? `${first + 1}–${first + rows.length} of ${total}` : "No run matches.";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= matching.length;
}

function rowTest(term) {
  const tests = columns.map(({ words, values, text: isText }) => {
    if (!words) return (row) => values[row] === Number(term);
    const hits = words.map((word) => (isText ? word.toLowerCase().includes(term) : word === term));
    return (row) => hits[values[row]];
  });
  return (row) => tests.some((test) => test(row));
}

function filter() {
  const tests = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean).map(rowTest);
  if (chosen) tests.push((row) => chosen.has(text(columns[0], row)));
  byId("all").hidden = !chosen;
  matching = order.filter((row) => tests.every((test) => test(row)));
  first = 0;
  show();
}

function sort(heading, { values }) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // Empty cells go last in either direction.
  order.sort((a, b) => (values[a] === null) - (values[b] === null) || sign * (values[a] - values[b]));
  filter();
}

for (const column of columns) {
  const heading = table.tHead.rows[0].appendChild(document.createElement("th"));
  heading.appendChild(document.createElement("button")).textContent = column.name;
  if (column.text) heading.className = "text";
  heading.addEventListener("click", () => sort(heading, column));
}
byId("filter").addEventListener("input", filter);
for (const [id, step] of [["previous", -PAGE], ["next", PAGE]]) {
  byId(id).addEventListener("click", () => {
    first += step;
    show();
  });
}
show();

function choose(instances) {
  chosen = instances && new Set(instances);
  byId("filter").value = "";
  filter();
}

function unfold() {
  const section = byId(location.hash.slice(1));
  if (section) section.open = true;
  section?.scrollIntoView();
}

function openRuns(event) {
  const row = event.target.closest("tr[data-instances]");
  // Dragging over a row to copy its figures ends in a click too.
  if (!row || (event.key ?? "Enter") !== "Enter" || !getSelection().isCollapsed) return;
  choose(JSON.parse(row.dataset.instances));
  location.hash = "runs";
  unfold();
}

for (const kind of ["click", "keydown"]) addEventListener(kind, openRuns);
byId("all").addEventListener("click", () => choose(null));
for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", () => (byId(link.hash.slice(1)).open = true));
}
addEventListener("hashchange", unfold);
addEventListener("beforeprint", () => document.querySelectorAll(".section").forEach((it) => (it.open = true)));
unfold();
