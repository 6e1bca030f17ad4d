// The data that the page holds, and how a plan is unpacked from it.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const column = (rows, at) => rows.map((row) => row[at]);
const xy = (points) => ({ x: column(points, 0), y: column(points, 1) });
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

// As in the timetable, a time is the wall clock's, with its zone wherever the timetable names that.
function shownTime(minutes) {
  if (!data.clock) return minutes.toFixed(1);
  const [, shift, zone] = data.timeZones.findLast(([since]) => since <= minutes) ?? data.timeZones[0] ?? [0, 0];
  const whole = Math.round(minutes + shift);
  const days = Math.min(Math.floor(whole / 1440), 0);
  const clock = [Math.floor(whole / 60) - 24 * days, (whole - 1440 * days) % 60];
  const text = clock.map((part) => `${part}`.padStart(2, "0")).join(":");
  return [text, days && `(day ${days})`, zone].filter(Boolean).join(" ");
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const titleOf = ({ name, role }) => (role ? `${name} (${role})` : name);

// The timetable becomes `rows`, each an object with a cell for every name in `header`.
async function unpack({ packed, ...labels }) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  writer.write(bytes);
  writer.close();
  const reader = inflater.readable.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) text += part.value;
  const plan = { ...labels, ...JSON.parse(text) };
  const cell = (name, row) =>
    name in plan.columns ? plan.columns[name][row] : data.stops[plan.stops[row]][data.fixed.indexOf(name)];
  plan.rows = plan.stops.map((_, row) => Object.fromEntries(plan.header.map((name) => [name, cell(name, row)])));
  plan.spans = plan.spans[0].map((_, at) => column(plan.spans, at));
  return plan;
}
