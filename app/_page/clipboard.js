// Copy buttons.

import { element } from "./dom.js";

/** Makes `button` copy `text()`, and say so for a moment. */
export function copyOnClick(button, text) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    const copied = await (navigator.clipboard?.writeText(text()) ?? Promise.reject()).then(
      () => true,
      () => copyBySelection(button, text()),
    );
    button.textContent = copied ? "Copied" : "Could not copy";
    setTimeout(() => (button.textContent = label), 1500);
  });
}

// The clipboard's own interface is missing on plain HTTP, except on localhost.
function copyBySelection(button, value) {
  const holder = element("textarea", { className: "visually-hidden", value });
  button.after(holder);
  holder.select();
  const copied = document.execCommand("copy");
  holder.remove();
  button.focus();
  return copied;
}
