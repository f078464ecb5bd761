// The model as packing.py packed it.

const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, u4: Uint32Array, u1: Uint8Array };
const RUN = 32; // quantised values that share a number of bits

// By character code. The digits run from "#", without those that JSON or HTML would escape.
const DIGIT_VALUES = new Uint8Array(128);
for (let code = "#".charCodeAt(0), value = 0; value < 85; code++) {
  if (!"&'<>\\".includes(String.fromCharCode(code))) DIGIT_VALUES[code] = value++;
}

/** Each packed or quantised array becomes a flat typed array, last index fastest, with a `shape`. */
function readPayload(text) {
  return JSON.parse(text, (_, value) => {
    const read = value?.base85 !== undefined ? unpacked : value?.widths !== undefined ? dequantised : null;
    return read ? Object.assign(read(value), { shape: value.shape }) : value;
  });
}

function unpacked({ base85, dtype, shape }) {
  const words = new Uint32Array(base85.length / 5);
  for (let i = 0, n = 0; i < words.length; i++) {
    let word = 0;
    for (let k = 0; k < 5; k++) word = 85 * word + DIGIT_VALUES[base85.charCodeAt(n++)];
    words[i] = word;
  }
  return new ARRAY_TYPES[dtype](words.buffer, 0, shape.reduce((count, size) => count * size, 1));
}

/** The multiples are in Rice's code. */
function dequantised({ shape, rowSteps, columnSteps, widths, words, tallies }) {
  const columns = shape.at(-1), values = new Float32Array(rowSteps.length * columns);
  const stride = columnSteps.length > 1 ? 1 : 0; // one step may serve all columns
  for (let row = 0, i = 0, bit = 0, tally = 0; row < rowSteps.length; row++) {
    for (let column = 0; column < columns; column++, i++) {
      const lows = widths[(i / RUN) | 0] - 1;
      if (lows < 0) continue;
      const word = bit >>> 5, offset = bit & 31;
      let folded = ((words[word] >>> offset) | ((words[word + 1] << 1) << (31 - offset))) & ((1 << lows) - 1);
      for (; tally < 8 * tallies.length && !((tallies[tally >>> 3] >>> (tally & 7)) & 1); tally++) folded += 1 << lows;
      values[i] = ((folded >>> 1) ^ -(folded & 1)) * rowSteps[row] * columnSteps[stride * column];
      bit += lows;
      tally++;
    }
  }
  return values;
}
