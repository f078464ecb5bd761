// The airfoil's charts.

const LEAST_ROOM = 1e-3; // on the axis of a coefficient

/** Across the trained angles, or across the Reynolds numbers if the angle is fixed. */
function polarSweep(model) {
  const { axes } = model.payload, turns = isFree(axes[ALPHA]) || !isFree(axes[REYNOLDS]);
  return turns ? new Sweep(model, ALPHA, "angle of attack, °") : new Sweep(model, REYNOLDS, "Reynolds number");
}

function drawPolar(svg, name, sweep, polars, flow) {
  drawSweep(svg, sweep, polars, flow, (each) => each[name], LEAST_ROOM);
}

/** cp with suction upward. A flow's surface runs round the body, upper side first. */
function drawSurfacePressure(svg, polarFlows, flow) {
  const x = flow?.surfaceX ?? [], nose = x.indexOf(Math.min(...x)), points = Array.from(x, (at, i) => [at, flow.cp[i]]);
  // The axis holds the polar's other flows too, which keeps it still, but not their peaks at the trailing edge.
  const others = polarFlows.filter(Boolean).map(({ cp, surfaceX }) => cp.filter((_, i) => surfaceX[i] < 0.95));
  const extremes = [flow?.cp ?? [], ...others].flatMap((cp) => [Math.min(...cp), Math.max(...cp)]);
  drawChart(svg, {
    xRange: [0, 1],
    yRange: extent(extremes, LEAST_ROOM).reverse(),
    xLabel: "x / c",
    lines: { lower: points.slice(nose), upper: points.slice(0, nose + 1) },
  });
}
