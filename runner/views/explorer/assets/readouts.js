// The numbers and the warnings that every page has.

const byId = (id) => document.getElementById(id);
const percent = (share) => `${(100 * share).toPrecision(share < 0.99 ? 2 : 4)} %`;
const milliseconds = (time) => (time < 0.05 ? "< 0.1 ms" : `${time.toFixed(1)} ms`);

/** Fill a <data> element: its text for people and its value in full precision. */
function show(id, value, format, otherwise = "—") {
  const known = Number.isFinite(value);
  Object.assign(byId(id), { value: known ? value : "", textContent: known ? format(value) : otherwise });
}

/** Without a flow, the reason is that the point was `refused`, or else that the Lagging `flows` found none. */
function showState(flow, refused, flows) {
  byId("failure").hidden = Boolean(flow || refused) || !flows.current;
  document.body.classList.toggle("behind", !flows.current);
  byId("refusal").hidden = !refused;
  byId("unstable").hidden = flow?.stable !== false;
  byId("off-branch").hidden = !flow?.offBranch;
  byId("stability").textContent = !flow ? "—" : flow.stable === null ? "unknown" : flow.stable ? "stable" : "unstable";
  show("solve-time", flow && flows.time, milliseconds);
}

/** `estimates` is the Lagging of the errors. */
function showEstimateState(flow, estimates) {
  const errors = flow && estimates.result;
  show("estimate-time", errors && estimates.time, milliseconds);
  byId("no-estimate").hidden = !(flow && estimates.current && !errors);
  byId("errors").classList.toggle("stale", Boolean(flow) && !estimates.current);
}
