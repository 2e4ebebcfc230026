// Draws the ratios as an SVG chart: one bar for each row, on a logarithmic scale that has 1 as its base line.

const WIDTH = 900;
const TOP = 44;
const ROW_HEIGHT = 28;
/** The bars stay between these two. The titles are left of them, and the last bar's label is right of them. */
const PLOT_LEFT = 420;
const PLOT_RIGHT = 760;
const COLORS = { win: "#0f766e", loss: "#c2410c", text: "#1f2328", note: "#57606a", grid: "#e3e6ea" };

/** The powers of ten that enclose 1 and all ratios, and the function `x` that places a ratio. */
function createScale(ratios) {
  const lowest = Math.floor(Math.log10(Math.min(1, ...ratios)));
  const highest = Math.ceil(Math.log10(Math.max(10, ...ratios)));
  const decadeWidth = (PLOT_RIGHT - PLOT_LEFT) / (highest - lowest);
  return {
    marks: Array.from({ length: highest - lowest + 1 }, (_, index) => Number(`1e${lowest + index}`)),
    x: (ratio) => Math.round(PLOT_LEFT + decadeWidth * (Math.log10(ratio) - lowest)),
  };
}

function drawMark(mark, { x }, bottom) {
  return (
    `<path d="M${x(mark)} ${TOP - 6}V${bottom}" stroke="${mark === 1 ? COLORS.note : COLORS.grid}"/>` +
    `<text x="${x(mark)}" y="${bottom + 16}" text-anchor="middle" fill="${COLORS.note}">${mark}×</text>`
  );
}

function drawBar({ row, ratio, rival }, { x }, y) {
  const left = Math.min(x(1), x(ratio));
  const right = Math.max(x(1), x(ratio));
  const color = ratio < 1 ? COLORS.loss : COLORS.win;
  const label = `${Number(ratio.toPrecision(2))}× <tspan fill="${COLORS.note}">${rival}</tspan>`;
  return (
    `<text x="12" y="${y + 14}">${row.title.replaceAll("`", "")}</text>` +
    `<rect x="${left}" y="${y}" width="${Math.max(2, right - left)}" height="19" rx="2" fill="${color}"/>` +
    `<text x="${right + 6}" y="${y + 14}">${label}</text>`
  );
}

export function drawChart(results) {
  const scale = createScale(results.map((result) => result.ratio));
  const bottom = TOP + results.length * ROW_HEIGHT;
  const marks = scale.marks.map((mark) => drawMark(mark, scale, bottom));
  const bars = results.map((result, index) => drawBar(result, scale, TOP + index * ROW_HEIGHT));
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 28}" font-family="sans-serif" font-size="13" fill="${COLORS.text}">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-weight="bold">The named rival's cost divided by Statetrail's (further right is better)</text>
${[...marks, ...bars].join("\n")}
</svg>
`;
}
