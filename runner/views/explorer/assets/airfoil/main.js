// Ties the controls to the model.

// While the flow moves, a solve that took longer than this is drawn as a draft, until it has rested for so long.
const SLOW_SOLVE = 10, REST = 150;

let flow = null;
let painted; // the flow in the picture
let draftTime = null; // when that was drawn, if it is a draft

const payload = readPayload(byId("payload").textContent);
const model = new AirfoilModel(payload);
const solver = model.newSolver();
const sweep = polarSweep(model);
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

function repaint() {
  painted = undefined;
  invalidate();
}

function render(changed) {
  const point = [alpha.value, clamp(speed.value / payload.speedPerReynolds, ...reynoldsNumbers), ...editor.values];
  const fault = model.family.fault(point.slice(SHAPE));
  const moving = flows.advance(point, FLOW_BUDGET) || changed, budget = moving ? MOVING_BUDGET : RESTING_BUDGET;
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
  return solved && draftTime === null;
}

function paint(reynolds, draft) {
  const field = chosenField();
  picture.draw(flow, field, draft);
  drawColourBar(byId("colour-bar"), FIELDS[field].label, payload.colours[field], FIELDS[field].range(reynolds));
  [painted, draftTime] = [flow, draft ? performance.now() : null];
}

byId("field").addEventListener("change", repaint);
watchSizes(document.querySelectorAll("canvas, svg"), repaint);
alpha.slideTo(0.8);
speed.slideTo(0.8);
