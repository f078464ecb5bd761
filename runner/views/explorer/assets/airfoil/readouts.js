// The airfoil's numbers.

const FORCES = ["cl", "cd", "cm"];

/** Without a flow, the `fault` of its shape is the reason, or else that the Lagging `flows` found none. */
function showFlow(flow, fault, flows) {
  showState(flow, fault, flows);
  byId("fault").textContent = fault;
  for (const name of FORCES) show(name, flow?.[name], (value) => withMinus(value.toFixed(4)));
  show("mesh-error", flow?.meshError, percent, flow ? "unknown" : "—");
}

/** `estimates` is the Lagging of the errors. What is not known of a flow that was found is called unknown. */
function showErrors(flow, estimates) {
  const errors = flow && estimates.result, missing = flow && (errors || estimates.current) ? "unknown" : "—";
  for (const name of ["total", "force", "velocity", "pressure"]) show(`${name}-error`, errors?.[name], percent, missing);
  showEstimateState(flow, estimates);
}
