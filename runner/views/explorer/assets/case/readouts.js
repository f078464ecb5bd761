// A case's outputs with their errors.

const OUTPUT_DIGITS = 4; // of an output, or of its natural scale if it is near zero. Its error has one more at most

/** A number rounded to the power of ten `last`, as a multiple of the power `first` if it needs an exponent. */
function withDigits(value, first, last) {
  if (first >= -3 && first < OUTPUT_DIGITS) return withMinus(value.toFixed(Math.max(-last, 0)));
  return `${withMinus((value / 10 ** first).toFixed(Math.max(first - last, 0)))}e${withMinus(String(first))}`;
}

const leadingPower = (size) => (size > 0 && size < Infinity ? Math.floor(Math.log10(size)) : 0);

function showOutputs({ measures }, flow, estimates) {
  const errors = flow && estimates.result;
  measures.forEach((measure, k) => {
    const first = leadingPower(flow ? sizeOfMeasure(measure, flow.outputs) : 1), finest = first - OUTPUT_DIGITS;
    const errorText = (error) => {
      const last = Math.max(leadingPower(error) - 1, finest);
      if (error >= 10 ** (first + 1)) return `± ${short(error, 2)}`;
      return error < 10 ** finest ? `± <${withDigits(10 ** finest, first, finest)}` : `± ${withDigits(error, first, last)}`;
    };
    show(`output-${k}`, flow?.outputs[k], (value) => withDigits(value, first, finest + 1), flow ? "no value" : "—");
    show(`error-${k}`, errors?.outputs[k], errorText, flow && (errors || estimates.current) ? "± unknown" : "");
  });
  showEstimateState(flow, estimates);
}

/** How the picture is laid out. */
function showLayout({ units }, strips) {
  const axis = "xy"[strips.along], parts = [`${axis} in ${units.length[0]}`];
  if (strips.count > 1) parts.push(`cut into ${strips.count} strips`);
  if (strips.stretch > 1) parts.push(`${"yx"[strips.along]} stretched ${strips.stretch} times`);
  byId("layout").textContent = parts.join(", ");
}

/** What the curve of output k leaves out. */
function showGaps(swept, k) {
  const flows = swept.result?.flows ?? [], missing = flows.filter((flow) => !flow || flow.offBranch || !Number.isFinite(flow.outputs[k]));
  byId("gaps").textContent = missing.length
    ? `${missing.length} of ${flows.length} points are left out: invalid, not converged, off the branch or without a value.`
    : "";
}
