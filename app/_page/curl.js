// The shell commands that do what the page does.

import { jobPath, ROOT } from "./api.js";
import { currentKey } from "./key.js";
import { onDevice } from "./storage.js";

const STORED_AS = "headwater-commands";
const MOST_KEPT = 30;
const LONGEST_KEPT = 20_000;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

// Inside curl's own double quotes, a comma or semicolon is part of the file's name.
const filePart = (part, file) =>
  `-F ${quoted(`${part}=@"${file.name.replace(/["\\]/g, "\\$&")}"`)}`;

function command(path, ...options) {
  // The key stays out of text that gets copied and shared.
  const key = currentKey() && '-H "Authorization: Bearer $HEADWATER_KEY"';
  return [`curl ${quoted(location.origin + path)}`, key, ...options]
    .filter(Boolean)
    .join(" \\\n  ");
}

export const submitCommand = ({ data, wells, domain, settings }) =>
  command(
    `${ROOT}/v1/jobs`,
    "-H 'Prefer: wait=30'",
    filePart("data", data),
    wells && filePart("wells", wells),
    domain && filePart("domain", domain),
    `--form-string ${quoted(`settings=${JSON.stringify(settings)}`)}`,
  );

export const rerunCommand = (job, changes) =>
  command(
    `${job.links.self}/rerun`,
    "-H 'Prefer: wait=30'",
    "-H 'Content-Type: application/json'",
    `-d ${quoted(JSON.stringify(changes))}`,
  );

const kept = () => JSON.parse(onDevice.get(STORED_AS) ?? "[]");

/** Only this browser knows what the files were called, so it keeps the command for a reload. */
export function keepCommand(id, text) {
  if (text.length > LONGEST_KEPT) return;
  onDevice.set(STORED_AS, JSON.stringify([[id, text], ...kept()].slice(0, MOST_KEPT)));
}

export function jobCommands(id) {
  const submit = new Map(kept()).get(id);
  return [submit, command(`${jobPath(id)}/result.nc`, "-o result.nc")].filter(Boolean).join("\n\n");
}
