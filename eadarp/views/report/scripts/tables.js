// Stops as a table, and as CSV. All text stays text.

const LABELS = ["vehicle", "node", "kind", "request", "place", "party", "name", "phone", "note"];
const COUNTS = ["aboard", "wheelchairs"];

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function cellText(value, name) {
  if (name === "charge_time" && !value) return "";
  const measured = typeof value === "number" && !LABELS.includes(name) && !COUNTS.includes(name);
  return measured ? value.toFixed(2) : String(value ?? "");
}

// A cell carries its heading too, which a phone shows in place of the header.
function fillTable(table, rows, names) {
  const [head, body] = ["thead", "tbody"].map((tag) => document.createElement(tag));
  const [headings, blank] = [add(head, "tr"), document.createElement("tr")];
  for (const name of names) {
    const heading = add(headings, "th", capitalised(name.replace("_", " ")));
    const cell = add(blank, "td");
    heading.className = cell.className = LABELS.includes(name) ? name : `${name} number`;
    cell.dataset.label = heading.textContent;
  }
  for (const [number, row] of rows.entries()) {
    const line = body.appendChild(blank.cloneNode(true));
    if (row.vehicle !== rows[number - 1]?.vehicle) line.className = "first";
    names.forEach((name, at) => (line.children[at].textContent = cellText(row[name], name)));
  }
  table.replaceChildren(head, body);
}

// As in the package's export, an apostrophe keeps a spreadsheet from running a name.
function csv(rows, names) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = /^\s*[=+@-]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [names, ...rows.map((row) => names.map((name) => row[name]))];
  return new Blob(["\ufeff", ...lines.map((line) => `${line.map(cell).join(",")}\r\n`)], { type: "text/csv" });
}
