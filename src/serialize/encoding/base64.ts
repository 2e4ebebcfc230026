// Binary data as text, and back.

/** A multiple of three, so that only the last chunk is padded, and small enough for an argument list. */
const CHUNK_SIZE = 8190;

export function toBase64(bytes: Uint8Array): string {
  const chunks: string[] = [];
  for (let start = 0; start < bytes.length; start += CHUNK_SIZE) {
    // A spread would go through an iterator, which is several times slower.
    const binary = Reflect.apply(String.fromCharCode, undefined, bytes.subarray(start, start + CHUNK_SIZE));
    chunks.push(btoa(binary));
  }
  return chunks.join("");
}

/** The bytes, or `undefined` if `text` is not base64. */
export function fromBase64(text: unknown): Uint8Array | undefined {
  if (typeof text !== "string") return undefined;
  let binary: string;
  try {
    binary = atob(text);
  } catch {
    return undefined;
  }
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}
