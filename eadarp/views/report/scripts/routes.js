// The map of a plan.

function drawRoutes(plan) {
  const { positions, kinds, ids, labels, titles, aspect } = data.map;
  const visited = new Set(fleet().flatMap((vehicle) => plan.paths[vehicle]));
  const drawn = (node) => visited.has(node) || data.vehicles.length <= GROUP;
  const routes = fleet().filter((vehicle) => plan.paths[vehicle].length).map((vehicle) => {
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
    visible: labels.length <= (narrow() ? 15 : 60) || "legendonly",
  };
  return draw("routes", [...routes, ...stops, names], {
    xaxis: axis(titles[0]),
    yaxis: axis(titles[1], { scaleanchor: "x", scaleratio: aspect }),
    showlegend: !narrow(),
    uirevision: "keep the zoom and the hidden vehicles",
  });
}
