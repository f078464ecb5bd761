// The steps of symbolic/expressions.py. They are data, so nothing that a user typed is run as a script.

/** A function's length is its number of arguments. */
const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
  "~": (a) => -a,
  radians: (a) => a * (Math.PI / 180),
  degrees: (a) => a * (180 / Math.PI),
};
const operationOf = (step) => OPERATIONS[step] ?? Math[step];

/** `values` is a Map from names. */
function evaluateSteps(steps, values) {
  const stack = [];
  for (const step of steps) {
    if (typeof step === "number") stack.push(step);
    else if (step[0] === "$") stack.push(values.get(step.slice(1)));
    else stack.push(operationOf(step)(...stack.splice(-operationOf(step).length)));
  }
  return stack.pop();
}

/** Add the values of some [name, steps] to the Map, each of which may use those before it. */
function defineAll(expressions, values) {
  for (const [name, steps] of expressions) values.set(name, evaluateSteps(steps, values));
  return values;
}
