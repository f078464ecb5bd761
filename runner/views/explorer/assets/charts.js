// Line charts and the colour bar.

const MARGIN = { left: 42, right: 10, top: 12, bottom: 34 };
const DIGIT_WIDTH = 7; // pixels, in a tick's label

const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace(/^-/, "−");
const needsExponent = (size) => size > 0 && (size < 1e-4 || size >= 1e6);

function short(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  return withMinus(needsExponent(Math.abs(rounded)) ? rounded.toExponential().replace("+", "") : String(rounded));
}

/** At most `count` + 1 round numbers from low to high. */
function ticks(low, high, count) {
  const least = (high - low) / count, power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
}

/** A range that holds the finite values with some room, and does not magnify round-off. */
function extent(values, leastRoom) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [-1, 1];
  const low = finite.reduce((a, b) => Math.min(a, b)), high = finite.reduce((a, b) => Math.max(a, b));
  const room = Math.max(0.08 * (high - low), 1e-3 * Math.abs(high), leastRoom) || 1;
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
  const { top } = MARGIN, { width, height } = sizeOf(svg), yTicks = ticks(Math.min(...yRange), Math.max(...yRange), 6);
  const left = Math.max(MARGIN.left, ...yTicks.map((y) => DIGIT_WIDTH * (short(y).length + 1)));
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
  for (const y of yTicks) {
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

/**
 * What `valueOf(flow)` gives along a sweep, without answers off the branch, and with the current `flow` marked.
 * `swept` is the Lagging of the sweep's flows: one that lags is faded. The axis has at least the `leastRoom` to spare.
 */
function drawSweep(svg, sweep, swept, flow, valueOf, leastRoom) {
  const { flows, unstable } = swept.result ?? { flows: [], unstable: [] }, { low, high } = sweep.axis;
  const points = flows.map((each, i) => [sweep.values[i], each && !each.offBranch ? valueOf(each) : NaN]);
  const marker = flow && Number.isFinite(valueOf(flow)) ? [flow.point[sweep.place], valueOf(flow)] : null;
  svg.classList.toggle("stale", !swept.current);
  drawChart(svg, {
    xRange: low < high ? [low, high] : [low - 1, high + 1],
    yRange: extent([...points.map(([, value]) => value), marker?.[1]], leastRoom),
    xLabel: sweep.label,
    lines: { polar: points },
    marker,
    unstable,
  });
}

/** `colours` are RGBA bytes. A pointed end stands for the values beyond it. */
function drawColourBar(bar, label, colours, [low, high], isOpenBelow = low < 0) {
  const stops = Array.from({ length: 18 }, (_, k) => `rgb(${colours.subarray(60 * k, 60 * k + 3)})`);
  const ramp = bar.querySelector(".ramp");
  ramp.style.backgroundImage = `linear-gradient(to right, ${stops})`;
  ramp.classList.toggle("signed", isOpenBelow);
  bar.querySelector(".label").textContent = label;
  const marks = ticks(low, high, short(high, 2).length > 5 ? 4 : 7).map((value) => {
    const mark = Object.assign(document.createElement("span"), { textContent: short(value) });
    mark.style.left = `${(100 * (value - low)) / (high - low)}%`;
    return mark;
  });
  bar.querySelector(".ticks").replaceChildren(...marks);
}
