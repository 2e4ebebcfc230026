// Seeded random numbers, for simulations that must come out the same in every run.
import seedrandom from "seedrandom";

/** Gives a function that picks a whole number from 0 up to, but not including, its argument. */
export function seededPicker(seed) {
  const next = seedrandom(`${seed}`);
  return (count) => Math.floor(next() * count);
}
