// The entry point: shows the view that the address names.

import { ROOT } from "./api.js";
import { copyOnClick } from "./clipboard.js";
import { byId, say } from "./dom.js";
import { showJob } from "./job/view.js";
import { showJobs } from "./jobs.js";
import { askForKey, currentKey } from "./key.js";
import { draft } from "./setup/draft.js";
import { openJob, showJobErrors } from "./setup/view.js";
import "./start.js";

const TITLES = { start: "Headwater", setup: "Set up · Headwater", jobs: "Jobs · Headwater" };
let leaving = new AbortController();

function currentView() {
  const [, section, id, action] = location.hash.split("/");
  if (section === "jobs" && action === "change") return ["setup", id];
  if (section === "jobs") return id ? ["job", id] : ["jobs"];
  // A browser does not hand a chosen file back after a reload.
  return [section === "setup" && draft.data ? "setup" : "start"];
}

async function route(event) {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  let [view, id] = currentView();
  // If the job cannot be had, its own view says why.
  if (view === "setup" && id && !(await openJob(id, signal))) view = "job";
  if (signal.aborted) return;
  for (const section of document.querySelectorAll("main > section")) {
    section.hidden = section.id !== `${view}-view`;
  }
  for (const link of document.querySelectorAll("[data-views]")) {
    link.ariaCurrent = link.dataset.views.split(" ").includes(view) ? "page" : null;
  }
  document.title = TITLES[view] ?? TITLES.start;
  if (event) {
    scrollTo(0, 0);
    byId(`${view}-view`).querySelector("h1").focus({ preventScroll: true });
  }
  if (view === "jobs") await showJobs(signal);
  if (view === "job") {
    const job = await showJob(id, signal, id === draft.jobId && Boolean(draft.data));
    if (job?.error && id === draft.jobId) showJobErrors(job.error);
  }
}

async function checkService() {
  const health = await fetch(`${ROOT}/health`)
    .then((response) => response.json())
    .catch(() => null);
  const trouble =
    health?.status !== "ok"
      ? "The service cannot accept jobs just now."
      : !health.workers && "No worker is running: jobs will wait until one starts.";
  say(byId("service-note"), trouble);
  if (trouble) setTimeout(checkService, 3000);
  return health;
}

for (const button of document.querySelectorAll("[data-copies]")) {
  copyOnClick(button, () => byId(button.dataset.copies).textContent);
}
byId("key-button").addEventListener("click", async () => (await askForKey()) && route());
addEventListener("hashchange", route);

route();
if ((await checkService())?.authentication && !currentKey()) askForKey();
