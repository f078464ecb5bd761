// The model as packing.py packed it.

const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, u4: Uint32Array, u1: Uint8Array };
const RUN = 32; // quantised values that share a number of bits

/** Each packed or quantised array becomes a flat typed array, last index fastest, with a `shape`. */
function readPayload(text) {
  return JSON.parse(text, (_, value) => {
    const read = value?.base64 !== undefined ? unpacked : value?.widths !== undefined ? dequantised : null;
    return read ? Object.assign(read(value), { shape: value.shape }) : value;
  });
}

function unpacked({ base64, dtype }) {
  const characters = atob(base64);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new ARRAY_TYPES[dtype](bytes.buffer);
}

function dequantised({ shape, rowSteps, columnSteps, widths, words }) {
  const columns = shape.at(-1), values = new Float32Array(rowSteps.length * columns);
  const stride = columnSteps.length > 1 ? 1 : 0; // one step may serve all columns
  for (let row = 0, i = 0, bit = 0; row < rowSteps.length; row++) {
    for (let column = 0; column < columns; column++, i++) {
      const width = widths[(i / RUN) | 0];
      if (!width) continue;
      const word = bit >>> 5, offset = bit & 31, spare = 32 - width;
      const bits = (words[word] >>> offset) | ((words[word + 1] << 1) << (31 - offset));
      const multiple = (bits << spare) >> spare; // the lowest `width` bits, with their sign
      values[i] = multiple * rowSteps[row] * columnSteps[stride * column];
      bit += width;
    }
  }
  return values;
}
