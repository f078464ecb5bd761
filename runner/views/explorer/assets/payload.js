// The model as payload.py packed it.

const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, i2: Int16Array, u1: Uint8Array };

/** Each packed array becomes a flat typed array, last index fastest, with a `shape`. */
function readPayload(text) {
  return JSON.parse(text, (_, value) => {
    if (value?.base64 === undefined) return value;
    const characters = atob(value.base64);
    const bytes = new Uint8Array(characters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
    return Object.assign(new ARRAY_TYPES[value.dtype](bytes.buffer), { shape: value.shape });
  });
}
