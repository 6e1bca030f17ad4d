// What all charts share.

// Plotly reads tags in its labels, and users' names must stay text.
const literal = (name) => name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

// A long name would take a chart's room. Its two ends are what tells it from the others.
function shortened(name, most) {
  const [letters, half] = [[...name], Math.floor(most / 2)];
  return letters.length <= most ? name : [...letters.slice(0, half), "…", ...letters.slice(1 - half)].join("");
}

// Charts are drawn anew for print, in pixels that fit both A4 and Letter in landscape.
const PAPER = { front: 380, routes: 570, width: 970, height: 640 };
let printing = false;
const widthOf = (id) => (printing ? (PAPER[id] ?? PAPER.width) : element(id).clientWidth);

// Under a finger, a swipe must scroll the page. So there the charts cannot be dragged or zoomed.
const narrow = () => !printing && matchMedia("(max-width: 700px)").matches;
const byTouch = () => narrow() || matchMedia("(pointer: coarse)").matches;

function draw(id, traces, layout) {
  const base = { margin: { l: 50, r: 10, t: 25, b: 50 }, hovermode: "closest", height: 430, width: widthOf(id) };
  const config = {
    displaylogo: false,
    displayModeBar: byTouch() ? false : "hover",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };
  const dragmode = byTouch() ? false : "zoom";
  return Plotly.react(element(id), traces, { ...base, dragmode, ...layout }, config);
}

// Plotly gives a chart its events only once it is drawn. This keeps one listener to each.
function listen(id, event, listener) {
  element(id).removeAllListeners(event);
  element(id).on(event, listener);
}

const axis = (text, more) => ({
  title: { text },
  zeroline: false,
  automargin: true,
  fixedrange: byTouch(),
  ...more,
});

const vehicleName = (vehicle) => literal(shortened(data.vehicles[vehicle].name, narrow() ? 12 : 30));

const vehicleLine = (vehicle) => ({
  name: vehicleName(vehicle),
  line: { color: data.vehicles[vehicle].colour, dash: data.vehicles[vehicle].dash },
});

// The charts show the working vehicles, and a large number of those a group at a time.
const GROUP = 40;

function offerGroups({ working }) {
  const [select, kept] = [element("group"), element("group").selectedIndex];
  select.replaceChildren();
  for (let first = 0; first < working.length; first += GROUP) {
    const ends = [working[first], working.slice(first, first + GROUP).at(-1)];
    select.add(new Option(ends.map((vehicle) => data.vehicles[vehicle].name).join(" to ")));
  }
  select.selectedIndex = Math.max(Math.min(kept, select.length - 1), 0);
  element("grouping").hidden = select.length < 2 || element("view").value !== "plan";
}

// Says which vehicles are drawn, and returns a function for each chart that draws it.
function chartSteps(plan) {
  const { working } = plan;
  const first = GROUP * element("group").selectedIndex;
  const vehicles = working.slice(first, first + GROUP);
  const idle = data.vehicles.length - working.length;
  const drawn = vehicles.length < working.length
    ? `Only ${vehicles.length} of the ${working.length} working vehicles are drawn: ${element("group").value}.`
    : `Drawn: ${counted(working.length, "working vehicle")}.`;
  for (const line of document.querySelectorAll(".drawn")) {
    line.textContent = idle ? `${drawn} Not drawn: ${counted(idle, "idle vehicle")}.` : drawn;
  }
  const charts = [drawFront, drawRoutes, drawTimeline, ...(data.battery ? [drawBattery] : [])];
  return charts.map((chart) => () => chart(plan, vehicles));
}
