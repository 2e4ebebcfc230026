// Binary data as text, and back.

/** A multiple of three, so that only the last chunk is padded, and small enough for an argument list. */
const CHUNK_SIZE = 8190;

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** `btoa`, for older Hermes. Each three bytes give four digits of six bits. */
function encodeByHand(binary: string): string {
  return binary.replace(/.{1,3}/gs, (group) => {
    const bits = [0, 1, 2].reduce((sum, index) => sum * 256 + (group.charCodeAt(index) || 0), 0);
    return [18, 12, 6, 0].map((shift, index) => (index <= group.length ? DIGITS[(bits >> shift) & 63] : "=")).join("");
  });
}

/** `atob`, for older Hermes. It throws unless the text is base64. */
function decodeByHand(text: string): string {
  const digits = text.replace(/==?$/, "");
  if (digits.length % 4 === 1 || /[^A-Za-z\d+/]/.test(digits)) throw new Error("This is not base64.");
  return digits.replace(/.{2,4}/g, (group) => {
    const bits = [...group.padEnd(4, "A")].reduce((sum, digit) => sum * 64 + DIGITS.indexOf(digit), 0);
    return String.fromCharCode(bits >> 16, (bits >> 8) & 255, bits & 255).slice(0, group.length - 1);
  });
}

export function toBase64(bytes: Uint8Array): string {
  const chunks: string[] = [];
  for (let start = 0; start < bytes.length; start += CHUNK_SIZE) {
    // A spread would go through an iterator, which is several times slower.
    const binary = Reflect.apply(String.fromCharCode, undefined, bytes.subarray(start, start + CHUNK_SIZE));
    chunks.push(typeof btoa === "function" ? btoa(binary) : encodeByHand(binary));
  }
  return chunks.join("");
}

/** The bytes, or `undefined` if `text` is not base64. */
export function fromBase64(text: unknown): Uint8Array | undefined {
  if (typeof text !== "string") return undefined;
  let binary: string;
  try {
    binary = typeof atob === "function" ? atob(text) : decodeByHand(text);
  } catch {
    return undefined;
  }
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}
