// Ties the controls to the model, and redraws at most once a frame.

// Milliseconds of a frame for the flow, and for each of its estimate and its polar while it moves and while it rests.
const FLOW_BUDGET = 250, MOVING_BUDGET = 6, RESTING_BUDGET = 25;

// While the flow moves, a solve that took longer than this is drawn as a draft, until it has rested for so long.
const SLOW_SOLVE = 10, REST = 150;

let flow = null;
let painted; // the flow in the picture
let draftTime = null; // when that was drawn, if it is a draft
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

function repaint() {
  painted = undefined;
  invalidate();
}

function requestFrame() {
  document.body.setAttribute("aria-busy", true);
  frame ||= requestAnimationFrame(render);
}

function render() {
  frame = 0;
  const point = [alpha.value, clamp(speed.value / payload.speedPerReynolds, ...reynoldsNumbers), ...editor.values];
  const fault = model.family.fault(point.slice(SHAPE));
  const moving = flows.advance(point, FLOW_BUDGET) || outdated, budget = moving ? MOVING_BUDGET : RESTING_BUDGET;
  outdated = false;
  flow = fault ? null : flows.result;
  if (flow) estimates.advance(flow.point, budget);
  const newPolar = polars.advance(sweep.startOf(point), budget);

  const reynolds = flow?.reynolds ?? point[REYNOLDS];
  if (flow !== painted) paint(reynolds, flows.time > SLOW_SOLVE);
  else if (draftTime !== null && performance.now() > draftTime + REST) paint(reynolds, false);
  if (moving) editor.draw();
  if (moving || newPolar) {
    for (const name of FORCES) drawPolar(byId(`${name}-polar`), name, sweep, polars, flow);
    drawSurfacePressure(byId("surface"), polars.result?.flows ?? [], flow);
  }
  show("reynolds", point[REYNOLDS], (value) => short(value, 4));
  showFlow(flow, fault, flows);
  showErrors(flow, estimates);
  const solved = flows.current && polars.current && (!flow || estimates.current);
  if (solved && draftTime === null) document.body.setAttribute("aria-busy", false);
  else requestFrame();
}

function paint(reynolds, draft) {
  const field = document.querySelector("[name=field]:checked").value;
  picture.draw(flow, field, draft);
  drawColourBar(byId("colour-bar"), FIELDS[field].label, payload.colours[field], FIELDS[field].range(reynolds));
  [painted, draftTime] = [flow, draft ? performance.now() : null];
}

byId("field").addEventListener("change", repaint);
watchSizes(document.querySelectorAll("canvas, svg"), repaint);
alpha.slideTo(0.8);
speed.slideTo(0.8);
