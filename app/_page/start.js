// Getting a file: chosen, dropped anywhere on the page, or made from the example.

import { json, ROOT } from "./api.js";
import { byId, say, whileBusy } from "./dom.js";
import { openFile } from "./setup/view.js";

const picker = byId("data-file");

function start(button, work) {
  say(byId("start-error"));
  return whileBusy(button, () =>
    work().then(
      () => (location.hash = "#/setup"),
      (error) => {
        location.hash = "#/";
        say(byId("start-error"), error.message);
      },
    ),
  );
}

const open = (file) => start(byId("choose-file"), () => openFile(file));

/** The example goes the way of a user's own table, so that it shows every step. */
async function openExample() {
  const { sensors, measurements, ...settings } = await json(`${ROOT}/v1/example`);
  const lines = sensors.map((place, index) => `${[...place, measurements[index]].join()}\n`);
  const file = new File(["x,y,value\n", ...lines], "example.csv", { type: "text/csv" });
  await openFile(file, { ...settings, uncertainty: true });
}

for (const id of ["choose-file", "change-file"]) {
  byId(id).addEventListener("click", () => picker.click());
}
picker.addEventListener("change", () => {
  const [file] = picker.files;
  // Otherwise choosing the same file again, after mending it, would go unnoticed.
  picker.value = "";
  if (file) open(file);
});
byId("try-example").addEventListener("click", ({ target }) => start(target, openExample));

// A file dropped on the outline's own picker is that picker's to take.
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
  open(event.dataTransfer.files[0]);
});
