/** A bar for each workload's ratio, on a logarithmic scale around 1. */
export function drawChart(results) {
  const x = (ratio) => Math.round(470 + 150 * Math.log10(ratio));
  const bottom = 44 + results.length * 28;
  const ticks = [0.5, 1, 2, 5, 10, 20, 50, 100].map(
    (tick) =>
      `<path d="M${x(tick)} 38V${bottom}" stroke="${tick === 1 ? "#57606a" : "#e3e6ea"}"/>` +
      `<text x="${x(tick)}" y="${bottom + 16}" text-anchor="middle" fill="#57606a">${tick}×</text>`,
  );
  const bars = results.map(({ title, ratio, fastest }, row) => {
    const y = 44 + row * 28;
    const [left, right] = [x(1), x(ratio)].sort((a, b) => a - b);
    return (
      `<text x="12" y="${y + 14}">${title.replaceAll("`", "")}</text>` +
      `<rect x="${left}" y="${y}" width="${Math.max(2, right - left)}" height="19" rx="2" fill="${ratio < 1 ? "#c2410c" : "#0f766e"}"/>` +
      `<text x="${right + 6}" y="${y + 14}">${Number(ratio.toPrecision(2))}× <tspan fill="#57606a">${fastest}</tspan></text>`
    );
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 ${bottom + 28}" font-family="sans-serif" font-size="13" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-weight="bold">The named rival's cost divided by Statetrail's (further right is better)</text>
${[...ticks, ...bars].join("\n")}
</svg>
`;
}
