// The list of jobs.

import { jobPath, json, ROOT } from "./api.js";
import { byId, element, say, whileBusy } from "./dom.js";
import { moment, number } from "./format.js";
import { isUnfinished, jobTitle, statusBadge } from "./job/status.js";

const PAGE_SIZE = 20;
const REFRESH_MILLISECONDS = 1500;

const body = byId("job-rows");
const [filter, more] = [byId("jobs-filter"), byId("jobs-more")];
let load = async () => {};

filter.addEventListener("change", () => load());
more.addEventListener("click", () => whileBusy(more, () => load(more.value)));

const complain = (error) => error.name !== "AbortError" && say(byId("jobs-error"), error.message);

export function showJobs(signal) {
  load = async (cursor) => {
    const status = filter.value;
    const query = { limit: PAGE_SIZE, ...(status && { status }), ...(cursor && { cursor }) };
    try {
      const page = await json(`${ROOT}/v1/jobs?${new URLSearchParams(query)}`, { signal });
      if (status !== filter.value) return;
      body[cursor ? "append" : "replaceChildren"](...page.jobs.map((job) => row(job, signal)));
      more.value = page.next_cursor ?? "";
      more.hidden = !page.next_cursor;
      byId("jobs-empty").hidden = body.children.length > 0;
      body.closest("table").hidden = body.children.length === 0;
      say(byId("jobs-error"));
    } catch (error) {
      complain(error);
    }
  };
  return load();
}

/** A row that keeps itself up to date in place, so that the keyboard's focus stays where it is. */
function row(job, signal) {
  const link = element("a", { href: `#/jobs/${job.id}` }, jobTitle(job));
  const status = element("td");
  const lambda = element("td", { className: "optional" });
  const cancel = element(
    "button",
    { className: "small", ariaLabel: `Cancel ${jobTitle(job)}` },
    "Cancel",
  );
  const line = element(
    "tr",
    {},
    element("th", { scope: "row" }, link),
    status,
    element("td", { className: "optional" }, moment(job.created_at)),
    lambda,
    element("td", { className: "end" }, cancel),
  );
  let timer;

  function update(latest) {
    status.replaceChildren(statusBadge(latest));
    lambda.textContent = number(latest.history.at(-1)?.lambda);
    if (!isUnfinished(latest) && document.activeElement === cancel) link.focus();
    cancel.hidden = !isUnfinished(latest);
    clearTimeout(timer);
    if (isUnfinished(latest)) timer = setTimeout(refresh, REFRESH_MILLISECONDS);
  }
  const refresh = () =>
    line.isConnected && json(jobPath(job.id), { signal }).then(update, complain);
  cancel.addEventListener("click", () =>
    json(`${jobPath(job.id)}/cancel`, { method: "POST" }).then(update, complain),
  );
  update(job);
  return line;
}
