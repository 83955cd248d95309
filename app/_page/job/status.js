// What a job is called, and how its status is shown.

import { element } from "../dom.js";

const WORDS = {
  queued: "Queued",
  running: "Running",
  succeeded: "Finished",
  failed: "Failed",
  cancelled: "Cancelled",
};

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

export const jobTitle = (job) => job.label || job.input?.file || `Job ${job.id.slice(0, 8)}`;

export const statusBadge = ({ status }) =>
  element("span", { className: `badge ${status}` }, WORDS[status] ?? status);
