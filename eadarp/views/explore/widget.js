// Shows a picture, and puts the report in its place once a kernel has sent that.
function render({ model, el }) {
  const still = new Image();
  still.src = `data:image/png;base64,${model.get("_still")}`;
  still.alt = "The front, and the routes and timeline of its first plan";
  still.style.maxWidth = "100%";
  el.append(still);

  const frame = document.createElement("iframe");
  frame.title = "The front and its plans";
  frame.sandbox = "allow-scripts allow-downloads allow-modals";
  frame.style = "width: 100%; height: 900px; border: 0; background: #fff";

  const tell = () => frame.contentWindow?.postMessage({ show: model.get("chosen") }, "*");
  const hear = ({ source, data }) => {
    if (source !== frame.contentWindow || !Number.isInteger(data.chosen)) return;
    model.set("chosen", data.chosen);
    model.save_changes();
  };
  const receive = ({ page }) => {
    if (frame.srcdoc) return; // another view of this widget asked
    frame.srcdoc = page;
    still.replaceWith(frame);
  };
  frame.addEventListener("load", tell);
  window.addEventListener("message", hear);
  model.on("change:chosen", tell);
  model.on("msg:custom", receive);
  model.send({});
  return () => window.removeEventListener("message", hear);
}

export default { render };
