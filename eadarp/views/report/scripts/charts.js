// What all charts share.

// Plotly reads tags in its labels, and users' names must stay text.
const literal = (name) => name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

// Under a finger, a swipe must scroll the page. So there the charts cannot be dragged or zoomed.
const narrow = () => matchMedia("(max-width: 700px)").matches;
const byTouch = () => narrow() || matchMedia("(pointer: coarse)").matches;

function draw(id, traces, layout) {
  const base = { margin: { l: 50, r: 10, t: 25, b: 50 }, hovermode: "closest", height: 430 };
  const config = {
    responsive: true,
    displaylogo: false,
    displayModeBar: byTouch() ? false : "hover",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };
  const dragmode = byTouch() ? false : "zoom";
  return Plotly.react(element(id), traces, { ...base, dragmode, ...layout }, config);
}

const axis = (text, more) => ({
  title: { text },
  zeroline: false,
  automargin: true,
  fixedrange: byTouch(),
  ...more,
});

const vehicleLine = ({ name, colour, dashed }) => ({
  name: literal(name),
  line: { color: colour, dash: dashed ? "dash" : "solid" },
});
