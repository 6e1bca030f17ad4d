// The front, to choose a plan from.

// An axis spans the plans alone: the open area of a weak bound would squeeze them into a line.
function rangeOf(objective) {
  const values = data.plans.map(({ point }) => point[objective]);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spread = most - least || Math.max(0.5 * most, 1);
  return [Math.max(least - 0.15 * spread, -0.06 * spread), most + 0.1 * spread];
}

function drawFront(chosen) {
  const markers = (plans, more) => ({
    ...xy(plans.map(({ point }) => point)),
    customdata: plans.map(({ id }) => id),
    text: plans.map((plan) => `${titleOf(plan)}<br>${plan.summary.replaceAll(", ", "<br>")}`),
    hoverinfo: "text",
    mode: "markers",
    ...more,
  });
  // There is a zone for each plan, and one trace for all is far quicker to draw than one for each.
  const zones = {
    ...xy(data.zones.flatMap((zone) => [...zone, [null, null]])),
    name: "Still open",
    mode: "none",
    fill: "toself",
    fillcolor: "#f5d9a8",
    hoverinfo: "skip",
  };
  const front = markers(data.plans.filter(({ id }) => id !== "compared"), {
    showlegend: false,
    mode: "lines+markers",
    line: { shape: "hv", width: 1, color: "#0173b2" },
    marker: { size: 10, color: "#0173b2" },
  });
  const compared = data.plans.filter(({ id }) => id === "compared").map((plan) =>
    markers([plan], {
      name: plan.marked ? `${plan.name}:<br>${plan.role.replace(/, | (?=and )/g, "$&<br>")}` : plan.name,
      marker: plan.marked ? { symbol: "x", size: 14, color: "#a01010" } : { symbol: "star", size: 18, color: "#029e73" },
    }),
  );
  // The last trace lies on top. Around the compared timetable it is a ring, which keeps its mark in sight.
  const mark = markers([chosen], {
    name: chosen.name,
    showlegend: chosen.id !== "compared",
    hoverinfo: "skip",
    marker: chosen.id === "compared"
      ? { symbol: "circle-open", size: 26, color: "#d55e00", line: { width: 2 } }
      : { size: 17, color: "#d55e00", line: { color: "#fff", width: 2 } },
  });
  draw("front", [zones, front, ...compared, mark], {
    xaxis: axis(data.objectives[0], { range: rangeOf(0) }),
    yaxis: axis(data.objectives[1], { range: rangeOf(1) }),
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
    uirevision: "keep the zoom",
  });
  listen("front", "plotly_click", ({ points }) => choose(points[0].customdata));
}
