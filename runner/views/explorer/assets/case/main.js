// Ties the controls to the model.

const REST = 150; // milliseconds after which the draft of a flow that moved is drawn in full

let flow = null;
let painted; // what the picture shows: a flow, or else the point that has none
let draftTime = null; // when that was drawn, if it is a draft

const payload = readPayload(byId("payload").textContent);
const model = new CaseModel(payload);
const solver = model.newSolver();
const flows = new Lagging((point) => model.solve(point, solver));
const estimates = new Lagging(() => model.estimate(flow));
const picture = new Picture(byId("colours"), byId("lines"), payload);

const labelOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
const parameters = payload.axes.map(
  ({ low, high, scale }, i) => new Parameter(byId(`parameter-${i}`), [low, high], scale === "log" ? LOGARITHMIC : LINEAR, invalidate),
);
// For each parameter: the sweep along it, and the Lagging of its flows.
const curves = payload.parameters.map((parameter, place) => {
  const sweep = new Sweep(model, place, labelOf(parameter));
  return { sweep, swept: new Lagging((point) => sweep.solve(point)) };
});

function render(changed) {
  const point = parameters.map(({ value }) => value), at = model.place(point), refused = !model.range.isAdmissible(at);
  const moving = flows.advance(point, FLOW_BUDGET) || changed, budget = moving ? MOVING_BUDGET : RESTING_BUDGET;
  flow = refused ? null : flows.result;
  if (flow) estimates.advance(flow.point, budget);

  if ((flow ?? String(point)) !== painted) paint(flow ?? at, painted !== undefined);
  else if (draftTime !== null && performance.now() > draftTime + REST) paint(flow ?? at, false);
  const plotted = plot(point, budget, moving);
  showState(flow, refused, flows);
  showOutputs(payload, flow, estimates);
  byId("at-rest").hidden = !flow?.atRest;
  return flows.current && plotted && (!flow || estimates.current) && draftTime === null;
}

function paint({ amplitudes, point }, draft) {
  const name = chosenField(), range = picture.draw(amplitudes, flow, name, draft), { label, unit } = FIELDS[name];
  byId("colour-bar").classList.toggle("unused", !range);
  if (range) drawColourBar(byId("colour-bar"), `${label}, ${payload.units[unit][0]}`, payload.colours[name], range, name === "pressure");
  if (picture.strips) showLayout(payload, picture.strips);
  [painted, draftTime] = [flow ?? String(point), draft ? performance.now() : null];
}

/** Work on the chosen curve, and tell whether it has caught up. */
function plot(point, budget, moving) {
  const k = Number(byId("plotted").value), { sweep, swept } = curves[byId("along").value];
  if (swept.advance(sweep.startOf(point), budget) || moving) {
    const leastRoom = payload.measures[k].floor * 10 ** (1 - OUTPUT_DIGITS);
    drawSweep(byId("plot"), sweep, swept, flow, ({ outputs }) => outputs[k], leastRoom);
    showGaps(swept, k);
  }
  return swept.current;
}

function repaint() {
  painted = undefined;
  invalidate();
}

function reset() {
  parameters.forEach((parameter, i) => parameter.set(payload.parameters[i].start));
}

byId("field").addEventListener("change", repaint);
byId("choices").addEventListener("change", invalidate);
byId("reset").addEventListener("click", reset);
watchSizes(document.querySelectorAll("canvas, svg"), repaint);
reset();
