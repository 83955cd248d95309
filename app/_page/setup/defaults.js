// What the form starts from.

const unitBox = (extent) => ({ type: "box", bounds: (extent ?? []).map(() => [0, 1]) });

/** A request's own settings, with what the API assumes for those that it leaves out. */
export const requestDefaults = ({ extent }, settings) => ({
  ...settings,
  domain: settings.domain ?? unitBox(extent),
  boundary: settings.boundary ?? [],
  uncertainty: settings.uncertainty ?? false,
});

/**
 * Settings for a bare table. Sensors that fill the unit box are taken for the API's default
 * problem. On any other site nothing says that the edge is at zero, so its values are estimated.
 */
export function tableDefaults(preview) {
  const { extent, time_range: timeRange } = preview;
  if (extent?.every(([low, high]) => low >= 0 && high <= 1 && high - low > 0.5)) {
    return requestDefaults(preview, { equation: { type: "transient" }, uncertainty: true });
  }
  return { equation: { type: timeRange ? "transient" : "steady" }, boundary: [{ type: "unknown" }] };
}
