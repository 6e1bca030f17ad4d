// The data that the page holds, and how a plan is unpacked from it.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const column = (rows, at) => rows.map((row) => row[at]);
const xy = (points) => ({ x: column(points, 0), y: column(points, 1) });
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

function shownTime(minutes) {
  if (!data.clock) return minutes.toFixed(1);
  const whole = Math.round(minutes);
  return [Math.floor(whole / 60), whole % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
}

// A large fleet is drawn a group at a time.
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
