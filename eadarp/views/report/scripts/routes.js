// The map of a plan.

const MOST_NAMES = 60; // beyond these, a click on the legend shows them
const MOST_ARROWS = 300; // more would only hide the routes, and be slow to draw

function drawRoutes(plan, vehicles) {
  const { positions, kinds, ids, labels, titles, aspect } = data.map;
  const visited = new Set(vehicles.flatMap((vehicle) => plan.paths[vehicle]));
  const drawn = (node) => visited.has(node) || vehicles.length === plan.working.length;
  const routes = vehicles.map((vehicle) => {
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
      ...vehicleLine(vehicle),
      mode: visited.size <= MOST_ARROWS ? "lines+markers" : "lines",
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
  const spots = new Set(positions.filter((_, node) => drawn(node)).map(String));
  const named = labels.filter(([spot]) => spots.has(String(spot)));
  const names = {
    ...xy(column(named, 0)),
    name: "Names",
    text: named.map(([, name]) => literal(shortened(name, 24))),
    mode: "markers+text",
    marker: { size: 14, color: "rgba(0,0,0,0)" },
    textposition: "top center",
    hoverinfo: "skip",
    visible: named.length <= MOST_NAMES || "legendonly",
  };
  draw("routes", [...routes, ...stops, names], {
    xaxis: axis(titles[0]),
    yaxis: axis(titles[1], { scaleanchor: "x", scaleratio: aspect }),
    showlegend: !narrow(),
    // On paper a legend cannot scroll, so it lies under the map, where it has room for a group.
    ...(printing && { height: PAPER.height, legend: { orientation: "h", y: -0.15, font: { size: 10 } } }),
    uirevision: "keep the zoom and the hidden vehicles",
  });
  listen("routes", "plotly_afterplot", placeNames);
  placeNames();
}

// Each name moves to a free side of its spot. One that finds none is hidden until a closer zoom.
function placeNames() {
  const names = [...element("routes").querySelectorAll(".textpoint text")];
  for (const name of names) name.style.translate = "";
  const frame = element("routes").querySelector(".nsewdrag").getBoundingClientRect();
  // The centres of the names' own, unseen markers are the stops, which no name may cover either.
  const spots = names[0]?.closest(".trace").querySelectorAll(".point") ?? [];
  const taken = [...spots].map((spot) => {
    const { x, y, width, height } = spot.getBoundingClientRect();
    return new DOMRect(x + width / 2 - 2, y + height / 2 - 2, 4, 4);
  });
  const isFree = ({ left, right, top, bottom }) =>
    left >= frame.left && right <= frame.right && top >= frame.top && bottom <= frame.bottom &&
    taken.every((other) => right < other.left || left > other.right || bottom < other.top || top > other.bottom);
  for (const [name, { x, y, width, height }] of names.map((name) => [name, name.getBoundingClientRect()])) {
    const [across, down] = [width / 2 + 9, height / 2 + 8];
    const moved = ([right, below]) => new DOMRect(x + right, y + below, width, height);
    const move = [[0, 0], [0, 2 * down], [across, down], [-across, down], [across, 0], [-across, 0]].find((each) => isFree(moved(each)));
    name.style.visibility = move ? "" : "hidden";
    if (!move) continue;
    name.style.translate = `${move[0]}px ${move[1]}px`;
    taken.push(moved(move));
  }
}
