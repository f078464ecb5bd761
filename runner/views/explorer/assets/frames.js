// Calls the page's `render(changed)` at most once a frame, until that tells that all has caught up with the controls.

// Milliseconds of a frame for the flow, and for each of its estimate and its sweep while it moves and while it rests.
const FLOW_BUDGET = 250, MOVING_BUDGET = 6, RESTING_BUDGET = 25;

let outdated = true;
let frame = 0;

function invalidate() {
  outdated = true;
  requestFrame();
}

function requestFrame() {
  document.body.setAttribute("aria-busy", true);
  frame ||= requestAnimationFrame(() => {
    const changed = outdated;
    [frame, outdated] = [0, false];
    if (render(changed)) document.body.setAttribute("aria-busy", false);
    else requestFrame();
  });
}
