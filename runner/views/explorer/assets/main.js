// Ties the controls to the model, and redraws at most once a frame.

const FORCES = ["cl", "cd", "cm"];
const ERRORS = ["velocity", "pressure", "force"];

const byId = (id) => document.getElementById(id);
const payload = readPayload(byId("payload").textContent);
const model = new Model(payload);
const polar = new Polar(model);
const picture = new Picture(byId("colours"), byId("lines"), payload);
const alpha = new Parameter(byId("alpha"), payload.alpha, LINEAR, invalidate);
const speed = new Parameter(byId("speed"), payload.reynolds.map((re) => re * payload.viscosity), LOGARITHMIC, invalidate);

let flow = null;
let outdated = true;
let frame = 0;

function invalidate() {
  outdated = true;
  requestFrame();
}

function requestFrame() {
  document.body.setAttribute("aria-busy", true);
  frame ||= requestAnimationFrame(render);
}

function render() {
  frame = 0;
  const reynolds = speed.value / payload.viscosity;
  if (outdated) renderFlow(reynolds);
  outdated = false;
  const finished = polar.advance(reynolds);
  for (const name of FORCES) drawPolar(byId(`${name}-polar`), name, polar, finished, flow);
  drawSurfacePressure(byId("surface"), payload.surface.x, polar, flow);
  if (finished) document.body.setAttribute("aria-busy", false);
  else requestFrame();
}

function renderFlow(reynolds) {
  const began = performance.now();
  flow = model.solve(alpha.value, reynolds);
  const solved = performance.now();
  const errors = flow && model.estimate(flow);
  const estimated = performance.now();

  const field = document.querySelector("[name=field]:checked").value;
  picture.draw(flow, field);
  drawColourBar(byId("colour-bar"), FIELDS[field].label, payload.colours[field], FIELDS[field].range(reynolds));

  const milliseconds = (time) => (time < 0.05 ? "< 0.1 ms" : `${time.toFixed(1)} ms`);
  byId("failure").hidden = Boolean(flow);
  show("reynolds", reynolds, (value) => short(value, 4));
  show("solve-time", solved - began, milliseconds);
  show("estimate-time", flow && estimated - solved, milliseconds);
  for (const name of FORCES) show(name, flow?.[name], (value) => withMinus(value.toFixed(4)));
  for (const name of ERRORS) show(`${name}-error`, errors?.[name], (value) => `${(100 * value).toPrecision(value < 0.99 ? 2 : 4)} %`);
}

/** Fill a <data> element: its text for people and its value in full precision. */
function show(id, value, format) {
  const known = Number.isFinite(value);
  Object.assign(byId(id), { value: known ? value : "", textContent: known ? format(value) : "—" });
}

byId("field").addEventListener("change", invalidate);
new ResizeObserver(invalidate).observe(byId("lines"));
alpha.slideTo(0.8);
speed.slideTo(0.8);
