// Prints figures with their units, and tables as Markdown, ready for the manual.

const threeDigits = (value) => Number(value.toPrecision(3));

export function formatTime(ms) {
  if (ms >= 1) return `${threeDigits(ms)} ms`;
  if (ms >= 0.001) return `${threeDigits(ms * 1e3)} µs`;
  return `${threeDigits(ms * 1e6)} ns`;
}

export function formatBytes(bytes) {
  return bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e3).toFixed(1)} kB`;
}

/** A small ratio keeps two significant digits, so that a bad loss does not read as 0.00. */
export function formatRatio(ratio) {
  return ratio >= 0.1 ? ratio.toFixed(2) : ratio.toPrecision(2);
}

export function printTable(head, rows) {
  for (const cells of [head, head.map(() => "---"), ...rows]) console.log(`| ${cells.join(" | ")} |`);
}
