// A field for places or an area's corners, which are typed or picked on the preview.

import { element } from "../dom.js";
import { defineControl } from "./controls.js";
import { draft, form } from "./draft.js";
import { startPicking } from "./picking.js";
import {
  areaOf,
  isDegrees,
  isSound,
  onSite,
  parsePoints,
  pointsOf,
  pointsText,
  ringOf,
} from "./points.js";

const fields = new WeakMap();
let pending = Promise.resolve();

/** Settles once all typed degrees have been projected. */
export const placesSettled = () => pending;

/** `mark` is how the preview draws it: an "area", the "search" area, a "place" or a "candidate". */
export class Places {
  #input = element("input");
  #isArea;
  #names = {
    read: () => {
      const names = this.points.map(({ label = "" }) => label);
      return names.some(Boolean) ? names : undefined;
    },
    fill: (names) => {
      const named = (point, index) => Object.assign(point, { label: String(names[index] ?? "") });
      this.#input.value = pointsText(this.points.map(named));
    },
  };

  constructor(pointer, { label, mark, optional = "", hint, namesPointer }) {
    this.mark = mark;
    this.#isArea = mark === "area" || mark === "search";
    const verb = this.#isArea ? "Draw" : "Pick";
    this.button = element("button", { type: "button", ariaLabel: `${verb}: ${label}` }, verb);
    this.#input.placeholder = optional || "x, y; x, y; …";
    this.node = element(
      "div",
      { className: "field wide places" },
      element("label", {}, label),
      element("div", { className: "entry" }, this.#input, this.button),
      hint && element("p", { className: "hint" }, hint),
    );
    fields.set(this.node, this);
    if (pointer) defineControl(this.node, pointer, this);
    // After the places, so that they are filled in first.
    if (namesPointer) defineControl(this.node.querySelector(".entry"), namesPointer, this.#names);
    this.button.addEventListener("click", () => startPicking(this, this.#isArea));
    this.#input.addEventListener("change", () => {
      pending = Promise.allSettled([pending, this.#project()]);
    });
  }

  get points() {
    return parsePoints(this.#input.value);
  }

  /** As if the user had typed them. */
  set points(points) {
    this.#input.value = pointsText(points);
    this.#input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  read() {
    const { points } = this;
    if (points.length === 0) return undefined;
    return this.#isArea ? areaOf(points) : points;
  }

  fill(value) {
    this.#input.value = pointsText(pointsOf(value));
  }

  omission() {
    const odd = this.points.find((point) => !isSound(point));
    if (odd) return `“${odd.join(" ")}” is neither a place, such as 120, 45.5, nor a well’s name.`;
    const { length } = this.points;
    const isShort = this.#isArea && length < 2 && (length > 0 || this.mark === "area");
    return isShort && "Give two opposite corners of a rectangle, or three corners or more.";
  }

  async #project() {
    const [text, { points }] = [this.#input.value, this];
    if (points.length === 0 || !points.every(isSound)) return;
    // Wells, and places that were picked or projected before, are on the site already.
    const isLoose = (point) => !point.well && isDegrees(point);
    // Meridians are not parallel to the grid's axes.
    const isBox = this.#isArea && points[0].length === 2 && points.every(isLoose);
    const typed = isBox ? ringOf(points) : points;
    const loose = typed.filter(isLoose);
    if (loose.length === 0) return;
    const [moved] = await onSite([loose]);
    if (moved === loose || text !== this.#input.value) return;
    this.points = typed.map((point) =>
      isLoose(point) ? Object.assign(moved.shift(), { label: point.label }) : point,
    );
  }
}

/** What the preview draws of the fields that are shown: `{mark, name, points}` for each. */
export function placesShown() {
  const axes = Math.min(draft.preview.extent?.length ?? 2, 2);
  return [...form.querySelectorAll(".places:not(form [hidden] *)")].map((node) => {
    const { mark, points } = fields.get(node);
    const name = node.closest(".zone")?.querySelector("input").value;
    return { mark, name, points: points.filter((point) => isSound(point) && point.length >= axes) };
  });
}
