// Each vehicle's day, and its battery.

// All plans share one time axis, so that switching between them shows what changes.
const day = data.day;

function timeAxis() {
  if (day[0] >= day[1]) return axis("Time (min)");
  const range = [day[0] - 5, day[1] + 5];
  if (!data.clock) return axis("Time (min)", { range });
  const step = [10, 15, 30, 60, 120, 240, 360].find((size) => day[1] - day[0] <= (narrow() ? 4 : 12) * size) ?? 720;
  const tickvals = [];
  for (let tick = Math.ceil(range[0] / step) * step; tick <= range[1]; tick += step) {
    tickvals.push(tick);
  }
  return axis("Time of day", { range, tickvals, ticktext: tickvals.map((tick) => shownTime(tick).replace(" ", "<br>")) });
}

const DAY_LAYOUT = () => ({
  xaxis: timeAxis(),
  margin: { l: narrow() ? 40 : 70, r: 10, t: 35, b: 50 },
  legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
});

function drawTimeline(plan, vehicles) {
  const drawn = plan.spans
    .map(([vehicle, ...rest]) => [vehicles.indexOf(vehicle), ...rest])
    .filter(([row]) => row >= 0);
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
      drawn.filter((span) => span[1] === activity),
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
  for (const [row, , start, end, aboard] of drawn) {
    const last = loads.at(-1);
    if (last && last[0] === row && last[4] === aboard) last[3] = end;
    else loads.push([row, "carrying", start, end, aboard]);
  }
  const carried = loads.filter((span) => span[4] > 0);
  const most = Math.max(3, ...column(carried, 4));
  const width = carried.map((span) => 0.15 + (0.4 * span[4]) / most);
  const legible = (8 * (day[1] - day[0])) / widthOf("timeline"); // the minutes of a bar that holds a digit
  traces.push(
    bars(carried, {
      name: "Aboard",
      marker: { color: "#555", line: { color: "#fff", width: 0.5 } },
      text: carried.map(([, , start, end, aboard]) => (end - start < legible ? "" : String(aboard))),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
      width,
      offset: width.map((height) => -height - 0.02),
    }),
  );
  const height = (narrow() ? 170 : 100) + (vehicles.length > 8 ? 42 : 65) * vehicles.length;
  return draw("timeline", traces, {
    ...DAY_LAYOUT(),
    barmode: "overlay",
    height: printing ? Math.min(height, PAPER.height) : height,
    yaxis: axis("", {
      tickvals: vehicles.map((_, row) => row + 0.15),
      ticktext: vehicles.map(vehicleName),
      range: [vehicles.length - 0.55, -0.65],
    }),
  });
}

function drawBattery(plan, vehicles) {
  const own = vehicles.map((vehicle) => data.vehicles[vehicle].reserve).filter(Boolean);
  const reserves = [...new Map(own)];
  const levels = vehicles.map((vehicle) => ({
    ...xy(plan.levels[vehicle]),
    ...vehicleLine(vehicle),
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
    showlegend: !narrow(),
    height: 270 + 8 * levels.length,
    yaxis: axis("Charge (kWh)", { range: [0, 1.05 * data.battery] }),
  });
}
