// A job that exists, as the form needs it to run that job again.

import { jobPath, json } from "../api.js";
import { range } from "../plot/scale.js";

// As many as a preview has.
const MOST_SHOWN = 5000;

/** `{job, settings, preview}`, where the preview is what the service would say of a file. */
export async function fetchJob(id, signal) {
  const job = await json(jobPath(id), { signal });
  const readings = await json(`${job.links.readings}?limit=${MOST_SHOWN}`, { signal });
  const { settings, sensors, times, outline } = readings;
  const start = settings.model?.start;
  const preview = {
    format: "job",
    columns: [],
    chosen: {},
    row_count: readings.count,
    extent: sensors[0].map((_, axis) => range(sensors.map((place) => place[axis]))),
    time_range: times && range(times),
    sensors,
    values: readings.measured,
    censored: readings.censored,
    names: readings.names,
    outline,
    groups: [],
    units: readings.units,
    // The system is among the settings by now.
    input: { ...job.input, projection: null },
    dated: start === undefined ? !times : /^\d{4}-\d\d/.test(start.between?.[0] ?? start),
    warnings: [],
    errors: [],
  };
  return { job, settings, preview };
}
