// Building and finding elements. Strings always become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

/** A new element: `element("a", {href}, "text", child)`. Absent children are left out. */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name in node) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export const option = (value, text) => element("option", { value }, text);

/** A table's row. Absent cells are left out. */
export const row = (cells) =>
  element("tr", {}, ...cells.map((content) => content && element("td", {}, content)));

/** The entries of a `dl`, from `[name, value]` pairs. Those without a value are left out. */
export const terms = (pairs) =>
  pairs
    .filter(([, value]) => value)
    .map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));

export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

/** Shows `text` in `node`, or hides the node when there is none. */
export function say(node, text) {
  node.textContent = text ?? "";
  node.hidden = !text;
}

/** Fills a list with messages, and hides it when there are none. */
export function listWarnings(list, messages) {
  list.replaceChildren(...messages.map((message) => element("li", {}, message)));
  list.hidden = messages.length === 0;
}

/** Runs `work` with the button marked busy, ignoring presses meanwhile. */
export async function whileBusy(button, work) {
  // `disabled` would throw the keyboard's focus back to the top of the page.
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  try {
    await work();
  } finally {
    button.ariaBusy = null;
  }
}

/** Hands a blob to the browser as a download. */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
