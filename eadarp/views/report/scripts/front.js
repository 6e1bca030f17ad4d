// The front, to choose a plan from.

function drawFront(chosen) {
  const front = data.plans.filter((plan) => !plan.compared);
  const compared = data.plans.slice(front.length).map((plan) => ({
    ...xy([plan.point]),
    name: "Compared timetable",
    customdata: [front.length],
    text: [plan.summary],
    hoverinfo: "text",
    mode: "markers",
    marker: { symbol: "star", size: 18, color: chosen === front.length ? "#d55e00" : "#029e73" },
  }));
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
    ...xy(front.map((plan) => plan.point)),
    customdata: [...front.keys()],
    text: front.map((plan) => `${plan.name}: ${plan.summary}`),
    hoverinfo: "text",
    showlegend: false,
    mode: "lines+markers",
    line: { shape: "hv", width: 1, color: "#0173b2" },
    marker: {
      opacity: 1,
      size: front.map((_, at) => (at === chosen ? 17 : 10)),
      color: front.map((_, at) => (at === chosen ? "#d55e00" : "#0173b2")),
    },
  };
  // A weak bound would squeeze the front into a corner.
  const [least, most] = [Math.min, Math.max].map((end) => end(...data.plans.map(({ point }) => point[0])));
  const margin = 0.1 * (most - least);
  const squeezed = margin > 0 && zones.some((zone) => Math.min(...zone.x) < least - 5 * margin);
  return draw("front", [...zones, points, ...compared], {
    xaxis: axis(data.objectives[0], squeezed ? { range: [least - 2 * margin, most + margin] } : {}),
    yaxis: axis(data.objectives[1]),
    legend: { x: 1, xanchor: "right" },
    uirevision: "keep the zoom",
  });
}
