// Requests to the service, and its problem documents as errors.

import { askForKey, currentKey } from "./key.js";

/** A refusal or a failure. `status` is 0 when no answer came; `errors` names bad fields. */
export class Problem extends Error {
  constructor(status, message, errors = []) {
    super(message);
    Object.assign(this, { status, errors });
  }

  /** Whether the same request may well succeed a little later. */
  get passing() {
    return this.status === 0 || this.status === 429 || this.status >= 502;
  }
}

/** The prefix under which a proxy serves Headwater, or "". A job's own links have it already. */
export const ROOT = new URL("..", import.meta.url).pathname.slice(0, -1);

export const jobPath = (id) => `${ROOT}/v1/jobs/${encodeURIComponent(id)}`;

/** The response to a request, asking for the API key for as long as the service wants one. */
export async function request(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(path, { ...options, headers }).catch((error) => {
      if (error.name === "AbortError") throw error;
      throw new Problem(0, "The service does not answer. Check that it is running.");
    });
    if (response.ok) return response;
    if (response.status === 401 && (key !== currentKey() || (await askForKey(Boolean(key))))) {
      continue;
    }
    const problem = await response.json().catch(() => ({}));
    const detail = problem.detail ?? problem.title ?? `The service answered ${response.status}.`;
    throw new Problem(response.status, detail, problem.errors ?? []);
  }
}

export const json = async (path, options) => (await request(path, options)).json();

/** Posts files and their settings, as both a preview and a job take them. */
export async function postFiles(path, { data, wells, domain, settings }, options) {
  const body = new FormData();
  for (const [part, file] of Object.entries({ data, wells, domain })) {
    if (!file) continue;
    // The upload would fail just as if the service were down.
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Problem(
          400,
          `${file.name} has changed or cannot be read. Choose the file again.`,
        );
      });
    body.append(part, file);
  }
  body.append("settings", new Blob([JSON.stringify(settings)]), "settings.json");
  return json(path, { ...options, method: "POST", body });
}

/** Starts a job on the readings of `job`; each key of `changes` replaces that job's. */
export const postRerun = (job, changes, { headers }) =>
  json(`${job.links.self}/rerun`, {
    method: "POST",
    headers: { ...headers, "Content-Type": "application/json" },
    body: JSON.stringify(changes),
  });
