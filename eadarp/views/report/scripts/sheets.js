// The drivers' run sheets, on the screen and as printed pages.

const CONTACTS = Object.entries(data.contacts).map(([name, texts]) => [name, new Map(texts)]);
const sheetColumns = (plan) => data.runSheet.filter((name) => plan.header.includes(name) || name in data.contacts);
const sheetRows = (plan, vehicle) => plan.rows.filter((row) => row.vehicle === data.vehicles[vehicle].id).map(sheetRow);

// A row of the timetable with its rider's contact, and with its times to the minute.
function sheetRow(row) {
  const shown = { ...row };
  for (const [name, texts] of CONTACTS) shown[name] = texts.get(row.request) ?? null;
  for (const name of data.clock ? ["time", "departure", "earliest", "latest"] : []) {
    shown[name] = row[name]?.replace(/^(\d+):(\d\d):(\d\d)/, (_, hours, minutes, seconds) => {
      const whole = 60 * Number(hours) + Number(minutes) + (Number(seconds) >= 30);
      return [Math.floor(whole / 60), whole % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
    });
  }
  return shown;
}

// A sheet leaves out the columns that are empty for this vehicle.
function addSheet(parent, plan, vehicle, rows = sheetRows(plan, vehicle), pageLabel = "") {
  const sheet = add(parent, "section");
  add(sheet, "h2", `Run sheet of ${data.vehicles[vehicle].name}${pageLabel}`);
  const about = add(sheet, "p", `${data.title}, ${titleOf(plan)}. ${data.options}`);
  about.className = plan.marked ? "marked" : "";
  if (!rows.length) add(sheet, "p", "This vehicle is idle.");
  else {
    const all = sheetRows(plan, vehicle);
    const used = (name) => name !== "vehicle" && all.some((row) => cellText(row[name], name));
    fillTable(add(sheet, "table"), rows, sheetColumns(plan).filter(used));
  }
  return sheet;
}

function fillSheets(plan, vehicles) {
  element("sheets").replaceChildren();
  for (const vehicle of vehicles) addSheet(element("sheets"), plan, vehicle);
  if (!vehicles.length) add(element("sheets"), "p", "Every vehicle is idle.");
}

// A browser counts only the pages of the whole document. So each sheet is laid out at the paper's
// width and cut into pages here, which keep the widths of its columns and so the heights of its rows.
function fillPages(plan, vehicles) {
  const pages = element("pages");
  const size = (part) => part.getBoundingClientRect();
  const room = parseFloat(getComputedStyle(pages).getPropertyValue("--height")) * (96 / 25.4);
  pages.replaceChildren();
  const whole = vehicles.map((vehicle) => addSheet(pages, plan, vehicle, undefined, ", page 10 of 10"));
  const measured = whole.map((sheet) => {
    const heights = [...sheet.querySelectorAll("tbody tr")].map((line) => size(line).height);
    const free = room - size(sheet).height + heights.reduce((sum, height) => sum + height, 0);
    return { starts: pageStarts(heights, free), widths: [...sheet.querySelectorAll("th")].map((th) => size(th).width) };
  });
  pages.replaceChildren();
  for (const [at, { starts, widths }] of measured.entries()) {
    const rows = sheetRows(plan, vehicles[at]);
    for (const [page, start] of starts.entries()) {
      const label = `, page ${page + 1} of ${starts.length}`;
      const sheet = addSheet(pages, plan, vehicles[at], rows.slice(start, starts[page + 1]), label);
      sheet.querySelectorAll("th").forEach((th, column) => (th.style.width = `${widths[column]}px`));
    }
  }
}

// The numbers of the rows that begin a page, if a page holds rows of so many pixels together.
function pageStarts(heights, free) {
  const starts = [0];
  let used = 0;
  for (const [at, height] of heights.entries()) {
    if (used && used + height > free) {
      starts.push(at);
      used = 0;
    }
    used += height;
  }
  return starts;
}
