// Ties the controls to the model, and redraws at most once a frame.

// Milliseconds of a frame for the flow, and for each of its estimate and its polar while it moves and while it rests.
const FLOW_BUDGET = 80, MOVING_BUDGET = 6, RESTING_BUDGET = 25;

let flow = null;
let outdated = true;
let frame = 0;

const payload = readPayload(byId("payload").textContent);
const model = new Model(payload);
const solver = model.newSolver();
const sweep = new Sweep(model);
const flows = new Lagging((point) => model.solve(point, solver));
const estimates = new Lagging(() => model.estimate(flow));
const polars = new Lagging((point) => sweep.solve(point));

const [angles, reynoldsNumbers] = payload.axes.map(({ low, high }) => [low, high]);
const speeds = reynoldsNumbers.map((reynolds) => reynolds * payload.speedPerReynolds);
const alpha = new Parameter(byId("alpha"), angles, LINEAR, invalidate);
const speed = new Parameter(byId("speed"), speeds, LOGARITHMIC, invalidate);
const editor = byId("editor") ? new ShapeEditor(model, invalidate) : NO_EDITOR;
const ghost = byId("editor") ? model.family.polygon(model.family.baseValues) : [];
const picture = new Picture(byId("colours"), byId("lines"), payload, ghost);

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
  const point = [alpha.value, clamp(speed.value / payload.speedPerReynolds, ...reynoldsNumbers), ...editor.values];
  const moving = flows.advance(point, FLOW_BUDGET) || outdated, budget = moving ? MOVING_BUDGET : RESTING_BUDGET;
  if (moving) renderFlow(point);
  outdated = false;
  if (flow) estimates.advance(flow.point, budget);
  polars.advance(sweep.startOf(point), budget);

  document.body.classList.toggle("behind", !flows.current);
  showErrors(flow, estimates);
  for (const name of FORCES) drawPolar(byId(`${name}-polar`), name, sweep, polars, flow);
  drawSurfacePressure(byId("surface"), polars.result?.flows ?? [], flow);
  if (flows.current && polars.current && (!flow || estimates.current)) document.body.setAttribute("aria-busy", false);
  else requestFrame();
}

function renderFlow(point) {
  const fault = model.family.fault(point.slice(SHAPE)), field = document.querySelector("[name=field]:checked").value;
  flow = fault ? null : flows.result;
  editor.draw();
  picture.draw(flow, field);
  const range = FIELDS[field].range(flow?.reynolds ?? point[REYNOLDS]);
  drawColourBar(byId("colour-bar"), FIELDS[field].label, payload.colours[field], range);
  show("reynolds", point[REYNOLDS], (value) => short(value, 4));
  showFlow(flow, fault, flows);
}

byId("field").addEventListener("change", invalidate);
new ResizeObserver(invalidate).observe(byId("lines"));
alpha.slideTo(0.8);
speed.slideTo(0.8);
