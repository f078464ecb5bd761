// The numbers and the warnings.

const FORCES = ["cl", "cd", "cm"];

const byId = (id) => document.getElementById(id);
const percent = (share) => `${(100 * share).toPrecision(share < 0.99 ? 2 : 4)} %`;
const milliseconds = (time) => (time < 0.05 ? "< 0.1 ms" : `${time.toFixed(1)} ms`);

/** Fill a <data> element: its text for people and its value in full precision. */
function show(id, value, format, otherwise = "—") {
  const known = Number.isFinite(value);
  Object.assign(byId(id), { value: known ? value : "", textContent: known ? format(value) : otherwise });
}

/** Without a flow, the `fault` of its shape is the reason, or else that the Lagging `flows` found none. */
function showFlow(flow, fault, flows) {
  byId("failure").hidden = Boolean(flow || fault) || !flows.current;
  document.body.classList.toggle("behind", !flows.current);
  byId("refusal").hidden = !fault;
  byId("fault").textContent = fault;
  byId("unstable").hidden = flow?.stable !== false;
  byId("off-branch").hidden = !flow?.offBranch;
  byId("stability").textContent = !flow ? "—" : flow.stable === null ? "unknown" : flow.stable ? "stable" : "unstable";
  for (const name of FORCES) show(name, flow?.[name], (value) => withMinus(value.toFixed(4)));
  show("mesh-error", flow?.meshError, percent, flow ? "unknown" : "—");
  show("solve-time", flow && flows.time, milliseconds);
}

/** `estimates` is the Lagging of the errors. What is not known of a flow that was found is called unknown. */
function showErrors(flow, estimates) {
  const errors = flow && estimates.result, missing = flow && (errors || estimates.current) ? "unknown" : "—";
  for (const name of ["total", "force", "velocity", "pressure"]) show(`${name}-error`, errors?.[name], percent, missing);
  show("estimate-time", errors && estimates.time, milliseconds);
  byId("no-estimate").hidden = !(flow && estimates.current && !errors);
  byId("errors").classList.toggle("stale", Boolean(flow) && !estimates.current);
}
