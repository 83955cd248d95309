// The result's nested lists as flat arrays: their peak, and plane slices of them.

import { powerOf, toPower, toStep, withUnit } from "../format.js";
import { range } from "../plot/scale.js";

export const AXES = ["x", "y", "z"];

/** A position, with the digits that matter on this grid or beside its `margins`. */
export function describePlace(position, grid, unit, margins) {
  const steps = grid.map((line, axis) =>
    Math.min((line.at(-1) - line[0]) / 500, margins?.[axis] / 10 || Infinity),
  );
  const listed = (values) => {
    const parts = values.map((value, axis) => toStep(value, steps[axis]));
    return parts.length > 1 ? `(${parts.join("; ")})` : parts[0];
  };
  return withUnit([position, margins].filter(Boolean).map(listed).join(" ± "), unit);
}

/** Enough to drill there, as in the report. It follows the sensors: a forecast stretches the grid. */
export function finenessOf({ sensors, grid }) {
  const widest = (lists) => Math.max(...lists.map((list) => range(list)).map(([low, high]) => high - low));
  const coordinates = grid.map((_, axis) => sensors.map(({ position }) => position[axis]));
  return (widest(coordinates) || widest(grid)) / 200;
}

/** An advised place, or one of the forecast. */
export function describeSpot(position, { fineness, units }) {
  const parts = position.map((value) => toPower(value, powerOf(fineness)));
  return withUnit(parts.length > 1 ? `(${parts.join("; ")})` : parts[0], units.length);
}

/** `[z][y][x]` lists as one array, with NaN outside the domain. */
export const flatten = (nested) => Float64Array.from(nested.flat(2), (value) => value ?? NaN);

const strides = (grid) => [1, grid[0].length, grid[0].length * (grid[1]?.length ?? 1)];

/** The position of an entry of a flat array. */
export const positionAt = (grid, index) =>
  grid.map((line, axis) => line[Math.floor(index / strides(grid)[axis]) % line.length]);

/** Where the source is largest in size: its `value` and `position`. */
export function findPeak(grid, values) {
  let best = 0;
  let largest = -1;
  values.forEach((value, index) => {
    if (Math.abs(value) > largest) [best, largest] = [index, Math.abs(value)];
  });
  return { value: values[best], position: positionAt(grid, best) };
}

/** The two axes that remain when `normal` is looked along. */
export const planeAxes = (normal) => [0, 1, 2].filter((axis) => axis !== normal);

/** The field `{x, y, values}` at grid line `index` of the axis `normal`. */
export function slice(grid, values, normal, index) {
  const [across, up] = planeAxes(normal);
  const step = strides(grid);
  const columns = grid[across].length;
  const at = (_, cell) =>
    values[
      index * step[normal] + (cell % columns) * step[across] + Math.floor(cell / columns) * step[up]
    ];
  const length = columns * grid[up].length;
  return { x: grid[across], y: grid[up], values: Float64Array.from({ length }, at) };
}
