// The few statistics that the benchmarks report.

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The value that `share` of the values lie below. */
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return mean([sorted[Math.floor(middle)], sorted[Math.ceil(middle)]]);
}

/** The right mean for ratios: twice as fast in one row and half as fast in another gives 1. */
export const geometricMean = (ratios) => Math.exp(mean(ratios.map(Math.log)));

/** Their cost divided by ours, formed within each round, so that a drift of the machine's speed cancels out. */
export const pairedRatio = (theirs, ours) => median(theirs.map((cost, round) => cost / ours[round]));
