// Which plan and which view are shown. The address holds both, so that it can be reloaded or sent on.

const framed = parent !== window; // in Jupyter, whose page follows the choice and may make it
const chosenPlan = () => Number(element("choice").value);
let latest;

async function show() {
  const [chosen, view] = [chosenPlan(), element("view").value];
  const { name, unserved } = data.plans[chosen];
  for (const row of element("shortlist").tBodies[0].rows) {
    row.classList.toggle("chosen", Number(row.dataset.plan) === chosen);
  }
  element("unserved").hidden = !unserved.length;
  element("unserved").textContent = `${name} does not serve: ${unserved.join(", ")}`;
  element("download").removeAttribute("href"); // until it is this plan's
  const asked = (latest = unpack(data.plans[chosen]));
  const plan = await asked;
  if (asked !== latest) return;
  URL.revokeObjectURL(show.saved);
  element("download").href = show.saved = URL.createObjectURL(csv([plan.header, ...plan.rows]));
  element("download").download = `timetable-${chosen}.csv`;
  element("shown").textContent = `${name}: ${data.plans[chosen].summary}`;
  document.body.classList.toggle("sheets", view !== "plan");
  fillFound(plan);
  if (view !== "plan") return fillRunSheets(plan, name, view === "sheets" ? null : Number(view));
  fillTable(element("timetable"), plan, plan.rows);
  drawRoutes(plan);
  drawTimeline(plan);
  if (data.battery) drawBattery(plan);
  const front = await drawFront(chosen);
  front.removeAllListeners("plotly_click");
  front.on("plotly_click", ({ points }) => choose(points[0].customdata));
}

function choose(chosen) {
  element("choice").value = chosen;
  const view = element("view").value;
  if (framed) parent.postMessage({ chosen }, "*");
  else history.replaceState(null, "", `#plan=${chosen}${view === "plan" ? "" : `&view=${view}`}`);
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

data.plans.forEach((plan, at) => element("choice").add(new Option(`${plan.name}: ${plan.summary}`, at)));
data.vehicles.forEach(({ name }, at) => element("view").add(new Option(`Run sheet of ${name}`, at)));
for (let first = 0; first < data.vehicles.length; first += GROUP) {
  const [from, to] = [data.vehicles[first], data.vehicles.slice(first, first + GROUP).at(-1)];
  element("group").add(new Option(`${from.name} to ${to.name}`, first / GROUP));
}
element("grouping").hidden = data.vehicles.length <= GROUP;

element("group").addEventListener("change", show);
element("search").addEventListener("input", async () => fillFound(await latest));
element("print").addEventListener("click", () => print());
for (const id of ["choice", "view"]) element(id).addEventListener("change", () => choose(chosenPlan()));
for (const row of element("shortlist").tBodies[0].rows) {
  row.addEventListener("click", () => choose(Number(row.dataset.plan)));
  row.addEventListener("keydown", ({ key }) => key === "Enter" && row.click());
}
addEventListener("message", ({ source, data: { show: chosen } }) => {
  if (source !== parent || !(chosen in data.plans) || chosen === chosenPlan()) return;
  element("choice").value = chosen;
  show();
});
addEventListener("hashchange", showAddress);
addEventListener("pageshow", ({ persisted }) => persisted && showAddress());
new ResizeObserver(([{ target }]) => {
  document.documentElement.style.setProperty("--bar", `${target.offsetHeight}px`);
}).observe(document.querySelector("nav"));
showAddress();
