// Readings that share a place would hide one another, so plots show their mean.

/** The indices of the readings at each distinct place, without the missing ones. */
export function groupByPlace(positions, values) {
  const places = new Map();
  positions.forEach((position, index) => {
    if (values[index] === null) return;
    const key = position.join();
    if (!places.get(key)?.push(index)) places.set(key, [index]);
  });
  return [...places.values()];
}

export const mean = (values, indices) =>
  indices.reduce((sum, index) => sum + values[index], 0) / indices.length;
