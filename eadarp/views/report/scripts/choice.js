// Which plan and which view are shown. The address holds both, so that it can be reloaded or sent on.

const framed = parent !== window; // in Jupyter, whose page follows the choice and may make it
const shortlisted = element("shortlist").tBodies[0].rows;
const showsSheets = () => element("view").value !== "plan";
const showsOneSheet = () => showsSheets() && element("view").value !== "sheets";
const sheetVehicles = (plan) => (showsOneSheet() ? [Number(element("view").value)] : plan.working);
let latest; // the promise of the plan that was last asked for
let current; // the plan that is shown

async function show() {
  const chosen = data.plans[element("choice").selectedIndex];
  for (const row of shortlisted) row.classList.toggle("chosen", row.dataset.plan === chosen.id);
  element("unserved").hidden = !chosen.unserved.length || chosen.id === "compared";
  element("unserved").textContent = `${chosen.name} does not serve: ${chosen.unserved.join(", ")}`;
  element("download").removeAttribute("href"); // until it is this plan's
  const asked = (latest = unpack(chosen));
  const plan = await asked;
  if (asked !== latest) return;
  current = plan;
  element("shown").textContent = `${titleOf(plan)}: ${plan.summary}`;
  document.body.classList.toggle("sheets", showsSheets());
  for (const [vehicle, { name }] of data.vehicles.entries()) {
    element("view").options[2 + vehicle].text = `Run sheet of ${name}${plan.working.includes(vehicle) ? "" : " (idle)"}`;
  }
  offerGroups(plan);
  fillFound(plan);
  // Each part appears as soon as it is drawn, and a newer choice need not wait for the others.
  for (const step of showsSheets() ? [() => fillSheets(plan, sheetVehicles(plan))] : planSteps(plan)) {
    step();
    await new Promise((resume) => setTimeout(resume));
    if (asked !== latest) return;
  }
  offerDownload(plan);
}

const planSteps = (plan) => [...chartSteps(plan), () => fillTable(element("timetable"), plan.rows, plan.header)];
const runAll = (steps) => steps.forEach((step) => step());

// With one vehicle's run sheet showing, the file holds no other vehicle's riders.
function offerDownload(plan) {
  const [link, [vehicle]] = [element("download"), sheetVehicles(plan)];
  const [what, name, file] = showsOneSheet()
    ? ["this run sheet", `run-sheet-${plan.id}-${data.vehicles[vehicle].id}`, csv(sheetRows(plan, vehicle), sheetColumns(plan))]
    : ["the whole timetable", `timetable-${plan.id}`, csv(plan.rows, plan.header)];
  URL.revokeObjectURL(offerDownload.address);
  link.href = offerDownload.address = URL.createObjectURL(file);
  link.download = `${name}.csv`;
  link.textContent = `Save ${what} as CSV`;
}

function choose(id) {
  element("choice").value = id;
  const view = element("view").value;
  if (framed) parent.postMessage({ chosen: Number(id) }, "*");
  else history.replaceState(null, "", `#plan=${id}${view === "plan" ? "" : `&view=${view}`}`);
  show();
}

function showAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  for (const [id, name] of [["choice", "plan"], ["view", "view"]]) {
    element(id).value = asked.get(name);
    if (element(id).selectedIndex < 0) element(id).selectedIndex = 0;
  }
  show();
}

function fitCharts() {
  const width = element("timeline").layout?.width;
  if (width && width !== widthOf("timeline") && !showsSheets()) runAll(chartSteps(current));
}

for (const plan of data.plans) element("choice").add(new Option(`${titleOf(plan)}: ${plan.summary}`, plan.id));
data.vehicles.forEach(({ name }, at) => element("view").add(new Option(name, at)));

element("group").addEventListener("change", show);
element("search").addEventListener("input", async () => fillFound(await latest));
element("print").addEventListener("click", () => print());
for (const id of ["choice", "view"]) element(id).addEventListener("change", () => choose(element("choice").value));
for (const row of shortlisted) {
  row.addEventListener("click", () => choose(row.dataset.plan));
  row.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    row.click();
  });
}
addEventListener("message", ({ source, data: { show: chosen } }) => {
  if (source !== parent || !(chosen in data.plans) || chosen === element("choice").selectedIndex) return;
  element("choice").selectedIndex = chosen;
  show();
});
addEventListener("beforeprint", () => {
  if (!current) return;
  printing = true;
  document.documentElement.style.setProperty("--plan", `"${current.name}, "`);
  if (showsSheets()) fillPages(current, sheetVehicles(current));
  else runAll(planSteps(current));
});
addEventListener("afterprint", () => {
  printing = false;
  element("pages").replaceChildren();
  if (current && !showsSheets()) runAll(chartSteps(current));
});
addEventListener("hashchange", showAddress);
addEventListener("pageshow", ({ persisted }) => persisted && showAddress());
new ResizeObserver(([{ target }]) => {
  document.documentElement.style.setProperty("--bar", `${target.offsetHeight}px`);
  requestAnimationFrame(fitCharts);
}).observe(document.querySelector("nav"));
showAddress();
