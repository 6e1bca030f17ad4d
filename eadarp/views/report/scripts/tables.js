// The timetable, the drivers' run sheets, and the search for a request. All text stays text.

const LABELS = ["vehicle", "node", "kind", "request", "place", "party"];
const COUNTS = ["aboard", "wheelchairs"];

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function fillTable(table, plan, rows, names = plan.header) {
  table.replaceChildren();
  const shown = names.filter((name) => plan.header.includes(name));
  const put = (line, tag, text, name) => {
    add(line, tag, text).className = LABELS.includes(name) ? "" : "number";
  };
  const top = table.createTHead().insertRow();
  for (const name of shown) put(top, "th", capitalised(name.replace("_", " ")), name);
  const body = table.createTBody();
  for (const [number, row] of rows.entries()) {
    const line = add(body, "tr");
    if (row[0] !== rows[number - 1]?.[0]) line.className = "first";
    for (const name of shown) {
      const value = row[plan.header.indexOf(name)];
      const measured = typeof value === "number" && ![...LABELS, ...COUNTS].includes(name);
      put(line, "td", measured ? value.toFixed(2) : (value ?? ""), name);
    }
  }
}

function fillRunSheets(plan, name, only) {
  const sheets = element("sheets");
  sheets.replaceChildren();
  for (const [number, vehicle] of data.vehicles.entries()) {
    const rows = plan.rows.filter(([id]) => id === vehicle.id);
    if (only === null ? !rows.length : only !== number) continue;
    const sheet = add(sheets, "section");
    add(sheet, "h2", `${vehicle.name}: run sheet for ${data.title}, ${name.toLowerCase()}`);
    if (!rows.length) add(sheet, "p", "This vehicle has no stops.");
    else fillTable(add(Object.assign(add(sheet, "div"), { className: "scroll" }), "table"), plan, rows, data.runSheet);
  }
}

// A request that has the very name comes before those whose name or place only holds the text.
function fillFound(plan) {
  const wanted = element("search").value.trim().toLowerCase();
  const text = (row, name) => String(row[plan.header.indexOf(name)] ?? "").toLowerCase();
  const stops = plan.rows.filter((row) => wanted && text(row, "request"));
  let found = stops.filter((row) => text(row, "request") === wanted);
  if (!found.length) {
    found = stops.filter((row) => ["request", "place"].some((name) => text(row, name).includes(wanted)));
  }
  element("results").hidden = !wanted;
  element("found").hidden = !found.length;
  element("count").textContent = `${found.length || "No"} stop${found.length === 1 ? "" : "s"} found.`;
  fillTable(element("found"), plan, found, ["request", "kind", "vehicle", "time", "place"]);
}

// As in the package's export, an apostrophe keeps a spreadsheet from running a name.
function csv(rows) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = /^\s*[=+@-]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell).join(",")}\r\n`)], { type: "text/csv" });
}
