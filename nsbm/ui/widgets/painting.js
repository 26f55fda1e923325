// Paints the traces whose meta is "dots" or "lines" on a canvas. Plotly makes an element of each marker and each link,
// and a few thousand hold up a click; its WebGL is slower still without a graphics card. Plotly keeps the points, for
// the axes, the legend and the hover labels.

const CORNERS = { diamond: [4, 0, 1.3], square: [4, 0.5, 1.41], "triangle-up": [3, 0, 1.2], hexagon: [6, 0, 1], star: [10, 0, 1.4, 0.382] }; // number, turn, reach, and that of every other
const DASHES = { dot: [1, 1], dash: [3, 3], dashdot: [3, 1, 1, 1] }; // in widths of at least 3 pixels

// The traces as Plotly is given them: to leave to the canvas and the overlay, or to draw in full when a plot is saved.
function withPainting(traces, saved) {
  if (!traces.some((trace) => trace.meta)) return traces;
  return traces.map((trace) => ({
    ...trace,
    type: trace.type === "scattergl" ? "scatter" : trace.type,
    ...(trace.meta === "dots" && { marker: { ...trace.marker, maxdisplayed: saved ? 0 : 1 } }),
    ...(trace.meta === "lines" && { mode: saved ? "lines" : "none" }),
    ...(isLabels(trace) && (saved ? labelsOf(saved) : { x: [], y: [] })),
  }));
}

function paint(plot) {
  const traces = plot._fullData.filter((trace) => trace.meta && trace.visible === true);
  let canvas = plot.querySelector(".nsbm-painting");
  if (!traces.length) return canvas?.remove();
  if (!canvas) plot.querySelector(".main-svg").before((canvas = document.createElement("canvas")));
  const { width, height } = plot._fullLayout, pen = canvas.getContext("2d");
  Object.assign(canvas, { className: "nsbm-painting", width: width * devicePixelRatio, height: height * devicePixelRatio });
  canvas.style.cssText = `position: absolute; z-index: -1; width: ${width}px; height: ${height}px`;
  pen.scale(devicePixelRatio, devicePixelRatio);
  for (const trace of traces) {
    const [across, up] = [trace.xaxis, trace.yaxis].map((id) => plot._fullLayout[`${id[0]}axis${id.slice(1)}`]);
    const toPixels = pixels(plot, { xaxis: across, yaxis: up }), points = Array.from(trace.x, (x, k) => toPixels(x, trace.y[k]));
    pen.save();
    pen.beginPath();
    pen.rect(across._offset, up._offset, across._length, up._length);
    pen.clip();
    trace.meta === "dots" ? paintDots(pen, points, trace.marker) : paintLines(pen, points, plot.data[trace.index].line);
    pen.restore();
  }
}

// Three points a link: two ends and a gap.
function paintLines(pen, points, { color, width, dash }) {
  Object.assign(pen, { strokeStyle: color, lineWidth: width });
  pen.setLineDash((DASHES[dash] ?? []).map((length) => length * Math.max(width, 3)));
  for (let k = 0; k + 1 < points.length; k += 3) {
    pen.beginPath();
    pen.moveTo(...points[k]);
    pen.lineTo(...points[k + 1]);
    pen.stroke();
  }
}

function paintDots(pen, points, { size, color, symbol, line, opacity }) {
  const [corners, turn, reach, dent = 1] = CORNERS[symbol.replace("-open", "")] ?? [], hollow = symbol.endsWith("-open");
  Object.assign(pen, { fillStyle: color, strokeStyle: hollow ? color : line.color, lineWidth: line.width || 1 });
  for (let k = 0; k < points.length && opacity; k++) {
    const [x, y] = points[k], r = (size[k] ?? size) / 2;
    pen.beginPath();
    if (!corners) pen.arc(x, y, r, 0, 2 * Math.PI);
    for (let corner = 0; corner < corners; corner++) {
      const angle = (2 * Math.PI * (corner + turn)) / corners;
      const far = r * reach * (corner % 2 ? dent : 1);
      pen.lineTo(x + far * Math.sin(angle), y - far * Math.cos(angle));
    }
    pen.closePath();
    if (!hollow) pen.fill();
    if (hollow || line.width) pen.stroke();
  }
}
