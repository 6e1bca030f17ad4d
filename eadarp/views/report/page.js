"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const column = (rows, at) => rows.map((row) => row[at]);
const xy = (points) => ({ x: column(points, 0), y: column(points, 1) });
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

// Plotly reads tags in its labels, and users' names must stay text.
const literal = (name) => name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function draw(id, traces, layout) {
  const base = { margin: { l: 60, r: 10, t: 25, b: 50 }, hovermode: "closest", height: 430 };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };
  return Plotly.react(element(id), traces, { ...base, ...layout }, config);
}

const axis = (text, more) => ({ title: { text }, zeroline: false, automargin: true, ...more });

function shownTime(minutes) {
  if (!data.clock) return minutes.toFixed(1);
  const whole = Math.round(minutes);
  return [Math.floor(whole / 60), whole % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
}

// All plans share one time axis, so that switching between them shows what changes.
const day = data.day;

// A large fleet is shown a group at a time.
const GROUP = 25;
const shown = (vehicle) => Math.floor(vehicle / GROUP) === Number(element("group").value);
const fleet = () => [...data.vehicles.keys()].filter(shown);

async function unpack({ packed }) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  writer.write(bytes);
  writer.close();
  const reader = inflater.readable.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) text += part.value;
  const plan = JSON.parse(text);
  const cell = (name, row) =>
    name in plan.columns ? plan.columns[name][row] : data.stops[plan.stops[row]][data.fixed.indexOf(name)];
  plan.rows = plan.stops.map((_, row) => plan.header.map((name) => cell(name, row)));
  plan.spans = plan.spans[0].map((_, at) => column(plan.spans, at)).filter(([vehicle]) => shown(vehicle));
  return plan;
}

function timeAxis() {
  if (day[0] >= day[1]) return axis("Time (min)");
  const range = [day[0] - 5, day[1] + 5];
  if (!data.clock) return axis("Time (min)", { range });
  const step = [10, 15, 30, 60, 120, 240].find((size) => day[1] - day[0] <= 12 * size) ?? 720;
  const tickvals = [];
  for (let tick = Math.ceil(range[0] / step) * step; tick <= range[1]; tick += step) {
    tickvals.push(tick);
  }
  return axis("Time of day", { range, tickvals, ticktext: tickvals.map(shownTime) });
}

const DAY_LAYOUT = () => ({
  xaxis: timeAxis(),
  margin: { l: 110, r: 10, t: 35, b: 50 },
  legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
});

const vehicleLine = ({ name, colour, dashed }) => ({
  name: literal(name),
  line: { color: colour, dash: dashed ? "dash" : "solid" },
});

function drawFront(chosen) {
  const zones = data.zones.map((zone, at) => ({
    ...xy(zone),
    name: "Still open",
    showlegend: at === 0,
    mode: "none",
    fill: "toself",
    fillcolor: "#f5d9a8",
    hoverinfo: "skip",
  }));
  const points = {
    ...xy(data.plans.map((plan) => plan.point)),
    text: data.plans.map((plan, at) => `Plan ${at}: ${plan.summary}`),
    hoverinfo: "text",
    showlegend: false,
    mode: "lines+markers",
    line: { shape: "hv", width: 1, color: "#0173b2" },
    marker: {
      opacity: 1,
      size: data.plans.map((_, at) => (at === chosen ? 17 : 10)),
      color: data.plans.map((_, at) => (at === chosen ? "#d55e00" : "#0173b2")),
    },
  };
  // A weak bound would squeeze the front into a corner.
  const [least, most] = [points.x[0], points.x.at(-1)];
  const margin = 0.1 * (most - least);
  const squeezed = margin > 0 && zones.some((zone) => Math.min(...zone.x) < least - 5 * margin);
  return draw("front", [...zones, points], {
    xaxis: axis(data.objectives[0], squeezed ? { range: [least - 2 * margin, most + margin] } : {}),
    yaxis: axis(data.objectives[1]),
    legend: { x: 1, xanchor: "right" },
    uirevision: "keep the zoom",
  });
}

function drawRoutes(plan) {
  const { positions, kinds, ids, labels, titles, aspect } = data.map;
  const visited = new Set(fleet().flatMap((vehicle) => plan.paths[vehicle]));
  const drawn = (node) => visited.has(node) || data.vehicles.length <= GROUP;
  const routes = fleet().map((vehicle) => {
    const path = plan.paths[vehicle];
    // Each leg gets a point in its middle, which carries the arrow.
    const points = [positions[path[0]]];
    const size = [0];
    for (const node of path.slice(1)) {
      const [from, to] = [points.at(-1), positions[node]];
      points.push([0.4 * from[0] + 0.6 * to[0], 0.4 * from[1] + 0.6 * to[1]], to);
      size.push(from[0] === to[0] && from[1] === to[1] ? 0 : 12, 0);
    }
    return {
      ...xy(points),
      ...vehicleLine(data.vehicles[vehicle]),
      mode: "lines+markers",
      marker: { symbol: "arrow", angleref: "previous", size, opacity: 1 },
      hoverinfo: "skip",
    };
  });
  const stops = [
    ["Station", ["station"], "diamond", 17, "#fff"],
    ["Depot", ["origin", "destination"], "square", 9, "#222"],
    ["Pickup", ["pickup"], "triangle-up", 10, "#555"],
    ["Drop-off", ["dropoff"], "triangle-down", 10, "#fff"],
  ].map(([name, roles, symbol, size, color]) => {
    const nodes = [...kinds.keys()].filter((node) => roles.includes(kinds[node]) && drawn(node));
    return {
      ...xy(nodes.map((node) => positions[node])),
      name,
      text: nodes.map((node) => literal(ids[node])),
      hoverinfo: "text",
      mode: "markers",
      marker: { symbol, size, color, line: { color: "#222", width: 1 } },
    };
  });
  const names = {
    ...xy(column(labels, 0)),
    name: "Names",
    text: column(labels, 1).map(literal),
    mode: "markers+text",
    marker: { size: 14, color: "rgba(0,0,0,0)" },
    textposition: "top center",
    cliponaxis: false,
    hoverinfo: "skip",
    visible: labels.length <= 60 || "legendonly",
  };
  return draw("routes", [...routes, ...stops, names], {
    xaxis: axis(titles[0]),
    yaxis: axis(titles[1], { scaleanchor: "x", scaleratio: aspect }),
    uirevision: "keep the zoom and the hidden vehicles",
  });
}

function drawTimeline(plan) {
  const bars = (spans, more) => ({
    type: "bar",
    orientation: "h",
    y: column(spans, 0),
    base: column(spans, 2),
    x: spans.map(([, , start, end]) => end - start),
    hovertext: spans.map(
      ([, activity, start, end, aboard]) =>
        `${capitalised(activity)}, ${shownTime(start)} to ${shownTime(end)}, ${aboard} aboard`,
    ),
    hoverinfo: "text",
    ...more,
  });
  const traces = Object.entries(data.activityColours).map(([activity, color]) =>
    bars(
      plan.spans.filter((span) => span[1] === activity),
      {
        name: capitalised(activity),
        marker: { color },
        // A vehicle may charge in its break, which so takes half the bar's height.
        ...(activity === "break" ? { offset: 0.15, width: 0.15 } : { offset: 0, width: 0.3 }),
      },
    ),
  );
  // Neighbouring spans with the same passengers make one bar, which has room for its count.
  const loads = [];
  for (const [vehicle, , start, end, aboard] of plan.spans) {
    const last = loads.at(-1);
    if (last && last[0] === vehicle && last[4] === aboard) last[3] = end;
    else loads.push([vehicle, "carrying", start, end, aboard]);
  }
  const carried = loads.filter((span) => span[4] > 0);
  const most = Math.max(3, ...column(carried, 4));
  const width = carried.map((span) => 0.15 + (0.4 * span[4]) / most);
  traces.push(
    bars(carried, {
      name: "Passengers aboard",
      marker: { color: "#555", line: { color: "#fff", width: 0.5 } },
      text: column(carried, 4).map(String),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
      width,
      offset: width.map((height) => -height - 0.02),
    }),
  );
  const vehicles = fleet();
  return draw("timeline", traces, {
    ...DAY_LAYOUT(),
    barmode: "overlay",
    height: 100 + (vehicles.length > 8 ? 42 : 65) * vehicles.length,
    yaxis: axis("", {
      tickvals: vehicles.map((vehicle) => vehicle + 0.15),
      ticktext: vehicles.map((vehicle) => literal(data.vehicles[vehicle].name)),
      range: [vehicles.at(-1) + 0.45, vehicles[0] - 0.65],
    }),
  });
}

function drawBattery(plan) {
  const { capacity, reserves } = data.battery;
  const levels = fleet().map((vehicle) => ({
    ...xy(plan.levels[vehicle]),
    ...vehicleLine(data.vehicles[vehicle]),
    mode: "lines",
    text: plan.levels[vehicle].map(([time, level]) => `${shownTime(time)}: ${level.toFixed(2)} kWh`),
    hoverinfo: "text",
  }));
  const due = reserves.map(([kwh, gamma], at) => ({
    x: day,
    y: [kwh, kwh],
    name: reserves.length === 1 ? `Due at the end (γ = ${gamma})` : "Due at the end",
    showlegend: at === 0,
    mode: "lines",
    line: { color: "#444", dash: "dot", width: 1 },
    hoverinfo: "skip",
  }));
  return draw("battery", [...levels, ...due], {
    ...DAY_LAYOUT(),
    height: 270 + 4 * levels.length,
    yaxis: axis("Charge (kWh)", { range: [0, 1.05 * capacity] }),
  });
}

function fillTimetable([header, ...rows]) {
  const table = element("timetable");
  table.replaceChildren();
  const labelling = ["vehicle", "node", "kind", "request", "place"];
  const add = (line, tag, text, at) => {
    const cell = line.appendChild(document.createElement(tag));
    cell.textContent = text;
    if (!labelling.includes(header[at])) cell.className = "number";
  };
  const top = table.createTHead().insertRow();
  header.forEach((name, at) => add(top, "th", capitalised(name.replace("_", " ")), at));
  const body = table.createTBody();
  for (const [number, row] of rows.entries()) {
    const line = body.insertRow();
    if (row[0] !== rows[number - 1]?.[0]) line.className = "first";
    row.forEach((value, at) => {
      const measured = typeof value === "number" && ![...labelling, "aboard", "wheelchairs"].includes(header[at]);
      add(line, "td", measured ? value.toFixed(2) : (value ?? ""), at);
    });
  }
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

let latest;
async function show(chosen) {
  element("choice").value = chosen;
  for (const row of element("shortlist").tBodies[0].rows) {
    row.classList.toggle("chosen", Number(row.dataset.plan) === Number(chosen));
  }
  const asked = (latest = unpack(data.plans[chosen]));
  const plan = await asked;
  if (asked === latest) {
    URL.revokeObjectURL(element("download").href);
    element("download").href = URL.createObjectURL(csv([plan.header, ...plan.rows]));
    element("download").download = `timetable-${chosen}.csv`;
    const ids = new Set([null, ...fleet().map((vehicle) => data.vehicles[vehicle].id)]);
    fillTimetable([plan.header, ...plan.rows.filter(([vehicle]) => ids.has(vehicle))]);
    drawRoutes(plan);
    drawTimeline(plan);
    if (data.battery) drawBattery(plan);
  }
  return drawFront(Number(element("choice").value));
}

for (let first = 0; first < data.vehicles.length; first += GROUP) {
  const [from, to] = [data.vehicles[first], data.vehicles.slice(first, first + GROUP).at(-1)];
  element("group").add(new Option(`${from.name} to ${to.name}`, first / GROUP));
}
element("grouping").hidden = data.vehicles.length <= GROUP;
element("group").addEventListener("change", () => show(Number(element("choice").value)));

data.plans.forEach((plan, at) => {
  element("choice").add(new Option(`Plan ${at}: ${plan.summary}`, at));
});

// In Jupyter the page stands in a frame, whose parent follows the choice and may make it.
function choose(chosen) {
  show(chosen);
  if (parent !== window) parent.postMessage({ chosen }, "*");
}
addEventListener("message", ({ source, data: { show: chosen } }) => {
  const other = chosen in data.plans && chosen !== Number(element("choice").value);
  if (source === parent && other) show(chosen);
});

element("choice").addEventListener("change", (event) => choose(Number(event.target.value)));
for (const row of element("shortlist").tBodies[0].rows) {
  row.addEventListener("click", () => choose(Number(row.dataset.plan)));
  row.addEventListener("keydown", ({ key }) => key === "Enter" && row.click());
}
show(0).then((front) => front.on("plotly_click", (event) => choose(event.points[0].pointIndex)));
