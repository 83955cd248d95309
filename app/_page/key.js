// The API key: where it is kept, and the dialog that asks for it.

import { byId, say } from "./dom.js";
import { inTab, onDevice } from "./storage.js";

const STORED_AS = "headwater-key";
const dialog = byId("key-dialog");
const { key: input, remember } = dialog.querySelector("form").elements;
let answer = null;

export const currentKey = () => inTab.get(STORED_AS) ?? onDevice.get(STORED_AS) ?? "";

/** Opens the dialog, once however many requests wait on it. True if a key was saved. */
export function askForKey(refused = false) {
  answer ??= new Promise((resolve) => {
    input.value = currentKey();
    remember.checked = onDevice.get(STORED_AS) !== null;
    say(byId("key-error"), refused && "The service does not know this key.");
    dialog.returnValue = "";
    dialog.addEventListener("close", () => resolve(store()), { once: true });
    dialog.showModal();
    input.select();
  });
  return answer;
}

function store() {
  answer = null;
  if (dialog.returnValue !== "save") return false;
  const key = input.value.trim();
  inTab.set(STORED_AS, remember.checked ? "" : key);
  onDevice.set(STORED_AS, remember.checked ? key : "");
  return true;
}
