// The job being set up, apart from what its form holds.

export const form = document.getElementById("setup");

export const draft = {
  /** The file of readings. */
  data: null,
  /** In its place, the job whose readings are used again. */
  source: null,
  /** The service's latest account of that file. */
  preview: null,
  /** The job that was last made from it. */
  jobId: null,
};

export const control = (name) => form.elements.namedItem(name);
