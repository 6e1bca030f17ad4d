// The search for a request, a rider, a place, a depot, a station or a vehicle.

// Neither case nor accents count. Unicode takes most accents off, but not those of these letters.
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th", "’": "'" };
const plain = (text) =>
  String(text ?? "").normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "")
    .replace(/[^ -~]/g, (letter) => PLAIN[letter] ?? letter).replace(/\s+/g, " ").trim();

// Stops that have the very name come alone, so that r1 does not bring r10 with it.
function fillFound(plan) {
  const wanted = plain(element("search").value);
  element("results").hidden = !wanted;
  if (!wanted) return;
  const namesOf = (row) => [row.request ?? row.node, row.vehicle, row.name].map(plain);
  const rows = plan.rows.map(sheetRow);
  let found = rows.filter((row) => namesOf(row).includes(wanted));
  const isPlace = found.some((row) => row.request === null && plain(row.node) === wanted);
  if (!found.length || isPlace) {
    found = rows.filter((row) => [...namesOf(row), plain(row.place)].some((name) => name.includes(wanted)));
  }
  element("found").hidden = !found.length;
  element("count").textContent = `${found.length ? counted(found.length, "stop") : "No stops"} found.`;
  const placed = found.map((row) => {
    const unnamed = row.request === null && row.node !== null && row.node !== row.place;
    return unnamed ? { ...row, place: `${row.node}, ${row.place}` } : row;
  });
  fillTable(element("found"), placed, ["request", "kind", "vehicle", "time", "place", ...Object.keys(data.contacts)]);
}
