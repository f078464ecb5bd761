// The outline over its base shape, with the controls of its family.

const EDITOR_MARGIN = 16; // in pixels
const HANDLE_STEP = 0.002; // in chords, for an arrow key
const WEIGHT_DIGITS = 4;

/** A slider for each of the family's parameters. */
class Sliders {
  #parameters;

  constructor(family, axes, changed) {
    this.#parameters = axes.map(({ name, low, high }) => new Parameter(byId(name), [low, high], LINEAR, changed));
  }

  get values() {
    return this.#parameters.map(({ value }) => value);
  }

  set values(values) {
    this.#parameters.forEach((parameter, i) => parameter.set(values[i]));
  }

  place() {}
}

/** A handle where each mode is highest. The outline follows it as far as the weights of its side allow. */
class Handles {
  #family;
  #axes;
  #changed;
  #handles;
  #values;
  #scale = 1; // pixels to a chord

  constructor(family, axes, changed) {
    [this.#family, this.#axes, this.#changed] = [family, axes, changed];
    const { polygons } = family.tables, vertices = polygons.shape[1];
    const height = (mode, vertex) => polygons[2 * ((1 + mode) * vertices + vertex) + 1];
    this.#handles = axes.map(({ name }, mode) => {
      const own = Array.from({ length: vertices }, (_, vertex) => height(mode, vertex));
      const vertex = own.indexOf(Math.max(...own)), rises = axes.map((_, other) => height(other, vertex));
      const label = `Height of the outline at handle ${name.replace("_", " ")}`;
      const attributes = { id: name, class: "handle", r: 6, tabindex: 0, role: "slider", "aria-label": label };
      return { vertex, rises, element: svgElement("circle", { ...attributes, "aria-orientation": "vertical" }) };
    });
    for (const handle of this.#handles) this.#listenTo(handle);
    byId("outline").append(...this.#handles.map(({ element }) => element));
  }

  get values() {
    return this.#values;
  }

  set values(values) {
    this.#values = values;
    const list = ([name, places]) => `${name}=[${places.map((i) => values[i]).join(", ")}]`;
    byId("weights").textContent = this.#family.tables.groups.map(list).join(", ");
    this.#changed();
  }

  /** Put the handles on a polygon, which `project` takes to pixels. */
  place(polygon, project, scale) {
    this.#scale = scale;
    for (const { element, vertex } of this.#handles) {
      const [cx, cy] = project(polygon[vertex]), height = polygon[vertex][1].toFixed(4);
      setAttributes(element, { cx, cy, "aria-valuenow": height, "aria-valuetext": `${height} chords` });
    }
  }

  #listenTo(handle) {
    const { element } = handle;
    let grip = null;
    element.addEventListener("pointerdown", (event) => {
      element.setPointerCapture(event.pointerId);
      grip = { y: event.clientY, values: this.values };
    });
    element.addEventListener("pointermove", (event) => {
      if (grip) this.values = this.#raised(grip.values, handle, (grip.y - event.clientY) / this.#scale);
    });
    element.addEventListener("lostpointercapture", () => (grip = null));
    element.addEventListener("keydown", (event) => {
      if (!ARROWS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      this.values = this.#raised(this.values, handle, ARROWS[event.key] * HANDLE_STEP * (event.shiftKey ? 0.1 : 1));
    });
  }

  /** The weights that raise a handle. The nearest modes move most, and the others take over at their bounds. */
  #raised(start, { rises }, wanted) {
    const peak = Math.max(...rises), held = (value, i) => clamp(value, this.#axes[i].low, this.#axes[i].high);
    const pulled = (pull) => start.map((value, i) => held(value + pull * (rises[i] / peak) ** 3, i));
    let [low, high] = [-100, 100];
    while (high - low > 1e-7) {
      const pull = (low + high) / 2;
      if (dot(rises, plus(pulled(pull), -1, start)) < wanted) low = pull;
      else high = pull;
    }
    return pulled(low).map((value, i) => held(Number(value.toFixed(WEIGHT_DIGITS)) + 0, i));
  }
}

class ShapeEditor {
  #family;
  #controls;
  #heights;

  constructor({ family, payload }, changed) {
    const axes = payload.axes.slice(SHAPE);
    this.#family = family;
    this.#controls = new (payload.family.groups.length ? Handles : Sliders)(family, axes, changed);
    this.#controls.values = family.baseValues;
    // The view holds the shapes whose first values are at one end of their range, and the rest at the other.
    const corner = (last, first, rest) => axes.map((axis, i) => axis[i <= last ? first : rest]);
    const corners = axes.flatMap((_, last) => [corner(last, "low", "high"), corner(last, "high", "low")]);
    const heights = corners.flatMap((values) => family.polygon(values).map(([, y]) => y)).sort((a, b) => a - b);
    this.#heights = [heights[0], heights.at(-1)];
    byId("reset").addEventListener("click", () => (this.#controls.values = family.baseValues));
    byId("save").addEventListener("click", () => this.#save(payload.name));
  }

  get values() {
    return this.#controls.values;
  }

  draw() {
    const { width, height } = sizeOf(byId("outline")), [low, high] = this.#heights;
    const scale = Math.min(width - 2 * EDITOR_MARGIN, (height - EDITOR_MARGIN) / (high - low));
    const project = ([x, y]) => [width / 2 + scale * x, height / 2 - scale * (y - (low + high) / 2)];
    const path = (polygon) => `M${thinned(polygon).map(project).join("L")}Z`;
    const polygon = this.#family.polygon(this.values), refused = Boolean(this.#family.fault(this.values));
    byId("ghost").setAttribute("d", path(this.#family.polygon(this.#family.baseValues)));
    setAttributes(byId("section"), { d: path(polygon), class: refused ? "refused" : "" });
    byId("save").disabled = refused;
    this.#controls.place(polygon, project, scale);
  }

  /** Hand the browser a file in Selig's format. */
  #save(name) {
    const rows = this.#family.outline(this.values).map((point) => point.map((value) => value.toFixed(8)).join(" "));
    const text = [`Shape from ${name.replace(/\s+/g, " ")}`, ...rows, ""].join("\n");
    const href = `data:text/plain;charset=utf-8,${encodeURIComponent(text.toWellFormed())}`;
    Object.assign(document.createElement("a"), { href, download: "outline.dat" }).click();
  }
}

/** What stands for the editor in a model of one shape. */
const NO_EDITOR = { values: [], draw() {} };
