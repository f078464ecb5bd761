// Line charts and the colour bar.

const MARGIN = { left: 42, right: 10, top: 12, bottom: 34 };

const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace(/^-/, "−");
const short = (value, digits = 6) => withMinus(String(Number(value.toPrecision(digits))));

/** At most `count` + 1 round numbers from low to high. */
function ticks(low, high, count) {
  const least = (high - low) / count, power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
}

/** A range that holds the finite values with some room, and does not magnify round-off. */
function extent(values) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [-1, 1];
  const low = finite.reduce((a, b) => Math.min(a, b)), high = finite.reduce((a, b) => Math.max(a, b));
  const room = Math.max(0.08 * (high - low), 1e-3 * Math.abs(high), 1e-3);
  return [low - room, high + room];
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(element, attributes);
  element.textContent = text;
  return element;
}

/** An SVG path through points [x, y], smooth if they are evenly spaced. It breaks where y is not finite. */
function curveThrough(points) {
  const known = (i) => Number.isFinite(points[i]?.[1]);
  const handle = (i, side) => {
    const before = known(i - 1) ? i - 1 : i, after = known(i + 1) ? i + 1 : i;
    return points[i].map((value, k) => value + (side * (points[after][k] - points[before][k])) / (3 * (after - before)));
  };
  const piece = (point, i) => (known(i - 1) ? `C${handle(i - 1, 1)} ${handle(i, -1)} ${point}` : `M${point}`);
  return points.map((point, i) => (known(i) ? piece(point, i) : "")).join("");
}

/** `xRange` runs from left to right and `yRange` upward. `lines` are points by CSS class; `unstable` ranges of x. */
function drawChart(svg, { xRange, yRange, xLabel, lines, marker, unstable = [] }) {
  const { left, top } = MARGIN, { width, height } = sizeOf(svg);
  const right = width - MARGIN.right, bottom = height - MARGIN.bottom;
  const toX = (x) => left + ((x - xRange[0]) / (xRange[1] - xRange[0])) * (right - left);
  const toY = (y) => bottom + ((y - yRange[0]) / (yRange[1] - yRange[0])) * (top - bottom);
  const parts = [], add = (...element) => parts.push(svgElement(...element));
  for (const [from, to] of unstable.map((range) => range.map(toX))) {
    add("rect", { class: "unstable", x: from, y: top, width: to - from, height: bottom - top });
    const onTheRight = from + to > left + right;
    const anchor = onTheRight ? { class: "unstable beside", x: to } : { class: "unstable", x: from };
    add("text", { ...anchor, y: top - 3 }, "unstable");
  }
  for (const x of ticks(...xRange, right - left > 170 ? 6 : 4)) {
    add("path", { class: x ? "grid" : "zero", d: `M${toX(x)},${top}V${bottom}` });
    add("text", { class: "below", x: toX(x), y: bottom + 14 }, short(x));
  }
  for (const y of ticks(Math.min(...yRange), Math.max(...yRange), 6)) {
    add("path", { class: y ? "grid" : "zero", d: `M${left},${toY(y)}H${right}` });
    add("text", { class: "beside", x: left - 6, y: toY(y) + 4 }, short(y));
  }
  add("text", { class: "below", x: (left + right) / 2, y: bottom + 30 }, xLabel);
  for (const [style, points] of Object.entries(lines)) {
    add("path", { class: `curve ${style}`, d: curveThrough(points.map(([x, y]) => [toX(x), toY(y)])) });
  }
  if (marker) add("circle", { class: "marker", cx: toX(marker[0]), cy: toY(marker[1]), r: 5 });
  svg.replaceChildren(...parts);
}

/** One coefficient along the sweep, without answers off the branch. A polar that lags is faded. */
function drawPolar(svg, name, sweep, polars, flow) {
  const { flows, unstable } = polars.result ?? { flows: [], unstable: [] }, { low, high } = sweep.axis;
  const points = flows.map((each, i) => [sweep.values[i], each?.offBranch ? NaN : each?.[name]]);
  svg.classList.toggle("stale", !polars.current);
  drawChart(svg, {
    xRange: low < high ? [low, high] : [low - 1, high + 1],
    yRange: extent([...points.map(([, value]) => value), flow?.[name]]),
    xLabel: sweep.label,
    lines: { polar: points },
    marker: flow && [flow.point[sweep.place], flow[name]],
    unstable,
  });
}

/** cp with suction upward. A flow's surface runs round the body, upper side first. */
function drawSurfacePressure(svg, polarFlows, flow) {
  const x = flow?.surfaceX ?? [], nose = x.indexOf(Math.min(...x)), points = Array.from(x, (at, i) => [at, flow.cp[i]]);
  // The axis holds the polar's other flows too, which keeps it still, but not their peaks at the trailing edge.
  const others = polarFlows.filter(Boolean).map(({ cp, surfaceX }) => cp.filter((_, i) => surfaceX[i] < 0.95));
  const extremes = [flow?.cp ?? [], ...others].flatMap((cp) => [Math.min(...cp), Math.max(...cp)]);
  drawChart(svg, {
    xRange: [0, 1],
    yRange: extent(extremes).reverse(),
    xLabel: "x / c",
    lines: { lower: points.slice(nose), upper: points.slice(0, nose + 1) },
  });
}

/** `colours` are RGBA bytes. A pointed end stands for the values beyond it. */
function drawColourBar(bar, label, colours, [low, high]) {
  const stops = Array.from({ length: 18 }, (_, k) => `rgb(${colours.subarray(60 * k, 60 * k + 3)})`);
  const ramp = bar.querySelector(".ramp");
  ramp.style.backgroundImage = `linear-gradient(to right, ${stops})`;
  ramp.classList.toggle("signed", low < 0);
  bar.querySelector(".label").textContent = label;
  const marks = ticks(low, high, 7).map((value) => {
    const mark = Object.assign(document.createElement("span"), { textContent: short(value) });
    mark.style.left = `${(100 * (value - low)) / (high - low)}%`;
    return mark;
  });
  bar.querySelector(".ticks").replaceChildren(...marks);
}
