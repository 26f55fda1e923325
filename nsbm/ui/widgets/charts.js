// The browser's half of charts.py. Streamlit calls the default export again whenever the data change.
// The scripts of figures/, and painting.js, are put before this file.

const TEXT = "rgb(51, 51, 52)"; // style.css swaps exactly this colour for the theme's; a saved SVG keeps it
const FULL_SCREEN = {
  name: "Full screen",
  icon: { width: 10, height: 10, path: "M0 0h4v1.4H1.4V4H0zM10 0v4H8.6V1.4H6V0zM10 10H6V8.6h2.6V6H10zM0 10V6h1.4v2.6H4V10z" },
  click: (plot) => (document.fullscreenElement ? document.exitFullscreen() : plot.parentNode.requestFullscreen()),
};

export default function ({ data, parentElement, setTriggerValue }) {
  let frame = parentElement.querySelector(".nsbm-chart");
  if (!frame) {
    frame = parentElement.appendChild(Object.assign(document.createElement("div"), { className: "nsbm-chart" }));
    frame.appendChild(document.createElement("div"));
    frame.observer = new ResizeObserver(() => refresh(frame));
    frame.observer.observe(frame);
  }
  frame.wanted = data;
  frame.tell = (event) => frame.wanted.events.includes(Object.keys(event)[0]) && setTriggerValue("event", event);
  refresh(frame);
  return () => setTimeout(() => frame.isConnected || release(frame));
}

function library(address) {
  return (window.nsbmPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(window.Plotly);
    script.onerror = (error) => ((window.nsbmPlotly = undefined), reject(error));
    document.head.appendChild(script);
  }));
}

// One drawing at a time, and only of the latest figure. data-busy is there until it is shown, and style.css says so.
async function refresh(frame) {
  if (frame.dataset.busy) return;
  frame.dataset.busy = "true";
  delete frame.dataset.failed;
  try {
    const Plotly = await library(frame.wanted.library);
    while (frame.isConnected && frame.clientWidth && frame.shown !== state(frame)) {
      frame.shown = state(frame);
      await draw(Plotly, frame);
    }
    overlay(frame.firstChild, frame.wanted.selection);
  } catch (error) {
    [frame.dataset.failed, frame.shown] = ["true", undefined];
    console.error(error);
  } finally {
    delete frame.dataset.busy;
  }
}

// One function for all drawings: with a changed configuration Plotly starts afresh, and loses the zoom.
function saveSvg(plot) {
  const whole = { data: withPainting(plot.data, plot), layout: plot.layout };
  window.Plotly.downloadImage(whole, { format: "svg", filename: plot.parentNode.wanted.name, width: null, height: null });
}

function state(frame) {
  return `${frame.clientWidth} ${document.fullscreenElement === frame} ${frame.wanted.figure}`;
}

async function draw(Plotly, frame) {
  const plot = frame.firstChild;
  const figure = JSON.parse(frame.wanted.figure);
  const layout = figure.layout;
  layout.width = frame.clientWidth;
  layout.height = document.fullscreenElement === frame ? frame.clientHeight : (layout.height ?? 450);
  layout.font = { color: TEXT, family: `${getComputedStyle(frame).fontFamily}, Arial`, ...layout.font };
  // A zoom lasts for as long as the figure sets the same ranges. Hidden traces are known by number, so they do not.
  layout.uirevision = layout.xaxis?.range && layout.yaxis?.range ? "same ranges" : Math.random();
  layout.legend = { ...layout.legend, uirevision: Math.random() };
  figure.data = withPainting(figure.data, null);
  figure.config = {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "toImage"],
    modeBarButtonsToAdd: [FULL_SCREEN, { name: "Save as SVG", icon: Plotly.Icons.camera, click: saveSvg }],
  };
  // An update at a new width would leave no room for a legend that wraps. A network's is worth less than its zoom.
  const update = plot._fullLayout && (plot._fullLayout.width === layout.width || nodesOf(plot));
  if (update && !figure.frames?.length) {
    await Plotly.react(plot, figure);
  } else {
    await Plotly.newPlot(plot, figure);
    followZoom(plot);
    for (const change of ["plotly_relayouting", "plotly_relayout", "plotly_restyle"]) plot.on(change, () => paint(plot));
    plot.on("plotly_click", ({ points: [point] }) => {
      if (!nodesOf(plot) && point.customdata !== undefined) frame.tell({ node: point.customdata });
    });
  }
  if (!frame.alive) enliven(Plotly, plot, (event) => frame.tell(event), () => frame.wanted.events.includes("moved"));
  frame.alive = true;
  paint(plot);
}

async function release(frame) {
  frame.observer.disconnect();
  (await window.nsbmPlotly)?.purge(frame.firstChild);
}
