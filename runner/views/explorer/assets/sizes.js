// The sizes of what is drawn on. Asking an element for its size would lay the page out again, many times a frame.

const SIZES = new Map();

/** In CSS pixels. */
const sizeOf = (element) => SIZES.get(element);

function watchSizes(elements, changed) {
  const measure = () => {
    for (const element of elements) SIZES.set(element, { width: element.clientWidth, height: element.clientHeight });
    changed();
  };
  const observer = new ResizeObserver(measure);
  for (const element of elements) observer.observe(element);
  measure();
}
