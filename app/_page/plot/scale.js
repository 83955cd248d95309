// Ranges, ticks, and the mapping from values to pixels.

import { powerOfTen, toStep } from "../format.js";

/** The least and greatest finite value in any of the arrays; [0, 0] if there is none. */
export function range(...arrays) {
  let low = Infinity;
  let high = -Infinity;
  for (const values of arrays) {
    for (const value of values) {
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/** The range of the values without a few wild ones, which would take up most of a colour scale. */
export function bulkRange(values) {
  const sorted = values.filter(Number.isFinite).sort();
  if (sorted.length === 0) return [0, 0];
  const tail = Math.floor(sorted.length / 200);
  const [low, high] = widen([sorted[tail], sorted.at(-1 - tail)], 0.2);
  return [Math.max(low, sorted[0]), Math.min(high, sorted.at(-1))];
}

/** The range with a margin at each end; one without width is given some. */
export function widen([low, high], fraction = 0) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > size * 1e-12 ? (high - low) * fraction : size * 0.05 || 1;
  return [low - margin, high + margin];
}

/** The smallest of 1, 2 or 5 times a power of ten that is at least `rough`. */
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
}

function multiples([low, high], step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** At most `most` + 1 round values in the range, with their labels. */
export function ticks([low, high], most) {
  const step = roundStep((high - low) / most);
  const values = multiples([low, high], step);
  if (values.length >= 2) return values.map((value) => ({ value, text: toStep(value, step) }));
  // One label alone gives no scale.
  const finer = ticks([low, high], 2 * most);
  return [finer[0], finer.at(-1)];
}

export function wholeTicks([low, high], most) {
  const step = Math.max(1, roundStep((high - low) / most));
  return multiples([low, high], step).map((value) => ({ value, text: String(value + 0) }));
}

/** Ticks for an axis that holds logarithms. */
export const decadeTicks = (limits, most) =>
  wholeTicks(limits, most).map(({ value }) => ({ value, text: powerOfTen(value + 0) }));

export function linear([low, high], [from, to]) {
  const slope = (to - from) / (high - low);
  const scale = (value) => from + (value - low) * slope;
  scale.invert = (pixel) => low + (pixel - from) / slope;
  return scale;
}

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export function nearestIndex(values, target) {
  let best = 0;
  for (let index = 1; index < values.length; index++) {
    if (Math.abs(values[index] - target) < Math.abs(values[best] - target)) best = index;
  }
  return best;
}
