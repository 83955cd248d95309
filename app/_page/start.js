// Getting a file: chosen, dropped anywhere on the page, or made from the example.

import { json, ROOT, request } from "./api.js";
import { byId, say, whileBusy } from "./dom.js";
import { question } from "./setup/model.js";
import { openFile } from "./setup/view.js";

const picker = byId("data-file");
// The button that opened the picker.
let asker = byId("choose-file");

function start(button, work) {
  say(byId("start-error"));
  return whileBusy(button, () =>
    work().then(
      () => {
        location.hash = "#/setup";
      },
      (error) => {
        location.hash = "#/";
        say(byId("start-error"), error.message);
        byId("start-error").scrollIntoView({ block: "nearest" });
      },
    ),
  );
}

/** The question of the card or the form that `node` is in. With none, the file's headings suggest one. */
const questionAt = (node) =>
  byId("setup-view").hidden ? node.closest?.("[data-question]")?.dataset.question : question();

const open = (file, node, button) => start(button, () => openFile(file, { question: questionAt(node) }));

async function equationExample() {
  const { sensors, measurements, ...settings } = await json(`${ROOT}/v1/example`);
  const lines = sensors.map((place, index) => `${[...place, measurements[index]].join()}\n`);
  return [["x,y,value\n", ...lines], { ...settings, uncertainty: true }];
}

async function siteExample(site) {
  const table = await request(`${ROOT}/v1/example/${site}/readings.csv`);
  return [[await table.blob()], await json(`${ROOT}/v1/example/${site}/settings.json`)];
}

/** An example goes the way of a user's own table, so that it shows every step. */
async function openExample(name) {
  const [parts, example] = await (name === "equation" ? equationExample() : siteExample(name));
  await openFile(new File(parts, "example.csv", { type: "text/csv" }), { example });
}

for (const button of document.querySelectorAll("[data-picks]")) {
  button.addEventListener("click", () => {
    asker = button;
    picker.click();
  });
}
picker.addEventListener("change", () => {
  const [file] = picker.files;
  // Otherwise choosing the same file again, after mending it, would go unnoticed.
  picker.value = "";
  if (file) open(file, asker, asker);
});
for (const button of document.querySelectorAll("[data-example]")) {
  button.addEventListener("click", () => start(button, () => openExample(questionAt(button))));
}

// A file dropped on the picker of the wells or the outline is that picker's to take.
const carriesReadings = (event) =>
  event.dataTransfer.types.includes("Files") && event.target.type !== "file";
const highlight = (on) => byId("drop-zone").classList.toggle("dragging", on);

addEventListener("dragover", (event) => {
  if (!carriesReadings(event)) return;
  event.preventDefault();
  highlight(true);
});
addEventListener("dragleave", () => highlight(false));
addEventListener("drop", (event) => {
  highlight(false);
  if (!carriesReadings(event)) return;
  event.preventDefault();
  open(event.dataTransfer.files[0], event.target, byId("choose-file"));
});
