// UTF-8 for engines such as Hermes, which may lack `TextEncoder` and `TextDecoder` or have a partial polyfill of them.
// The URI functions are slower, but every engine has them, and they refuse what is not valid.

/** Whether `TextDecoder` is there and can refuse bad bytes. A common polyfill throws when it is asked to. */
export function hasStrictDecoder(): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(new Uint8Array(1), { stream: true });
    return true;
  } catch {
    return false;
  }
}

export function hasEncodeInto(): boolean {
  return typeof TextEncoder === "function" && "encodeInto" in TextEncoder.prototype;
}

/** The bytes of a text without lone surrogates. */
export function encodeByUri(text: string): Uint8Array {
  const toByte = (_escape: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  const binary = encodeURIComponent(text).replace(/%(..)/g, toByte);
  return Uint8Array.from(binary, (char) => char.charCodeAt(0));
}

/** Throws unless the bytes are UTF-8. */
export function decodeByUri(bytes: Uint8Array): string {
  return decodeURIComponent(Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join(""));
}
