// A canvas that follows its host's width, and reads out values under the pointer or arrow keys.

import { element } from "../dom.js";
import { drawAxes, layOut } from "./axes.js";
import { clamp } from "./scale.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEPS = 40;

/**
 * Shows a drawing, which is an object with:
 * - `description`, for those who cannot see it;
 * - `axes(width)`, the options of `layOut`;
 * - `draw(context, frame)`;
 * - `probe(left, top, frame)`, which gives `{left, top, rows}` or null;
 * - optionally `legend(frame)`, an element to put underneath.
 */
export class Surface {
  #canvas = element("canvas", { tabIndex: 0, role: "img" });
  #cursor = element("div", { className: "cursor", hidden: true });
  #tip = element("dl", { className: "tip", hidden: true });
  #spoken = element("div", { className: "visually-hidden", role: "status" });
  #legend = element("div", { className: "plot-legend" });
  #host;
  #drawing;
  #frame;
  #width = 0;
  #keyPlace = [0.5, 0.5];

  constructor(host) {
    this.#host = host;
    host.replaceChildren(this.#canvas, this.#cursor, this.#tip, this.#spoken, this.#legend);
    // Drawing changes the host's height, which inside the observer's own call is an error.
    const resized = () => host.clientWidth !== this.#width && this.#render();
    new ResizeObserver(() => requestAnimationFrame(resized)).observe(host);
    const point = (event) => this.#probe(event.offsetX, event.offsetY);
    this.#canvas.addEventListener("pointermove", point);
    this.#canvas.addEventListener("pointerdown", point);
    this.#canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.#hideTip();
    });
    this.#canvas.addEventListener("blur", () => this.#hideTip());
    this.#canvas.addEventListener("keydown", (event) => this.#press(event));
  }

  show(drawing) {
    this.#drawing = drawing;
    this.#canvas.ariaLabel = `${drawing.description} Arrow keys read out values.`;
    this.#render();
  }

  #render() {
    const width = (this.#width = this.#host.clientWidth);
    if (!this.#drawing || !width) return;
    const context = this.#canvas.getContext("2d");
    const font = `11px ${getComputedStyle(this.#host).fontFamily}`;
    context.font = font;
    const frame = (this.#frame = layOut(context, { width, ...this.#drawing.axes(width) }));
    frame.density = Math.min(devicePixelRatio, 2);
    this.#canvas.width = Math.round(width * frame.density);
    this.#canvas.height = Math.round(frame.height * frame.density);
    this.#canvas.style.height = `${frame.height}px`;
    context.scale(frame.density, frame.density);
    Object.assign(context, { font, lineJoin: "round" });
    drawAxes(context, frame);
    this.#drawing.draw(context, frame);
    this.#legend.replaceChildren(this.#drawing.legend?.(frame) ?? "");
    this.#hideTip();
  }

  #press(event) {
    if (event.key === "Escape") this.#hideTip();
    const arrow = ARROWS[event.key];
    if (!arrow || !this.#frame || event.altKey || event.metaKey) return;
    event.preventDefault();
    const step = (event.shiftKey ? 5 : 1) / KEY_STEPS;
    this.#keyPlace = this.#keyPlace.map((part, axis) => clamp(part + arrow[axis] * step, 0, 1));
    const { left, top, width, height } = this.#frame.area;
    const rows = this.#probe(left + this.#keyPlace[0] * width, top + this.#keyPlace[1] * height);
    this.#spoken.textContent = rows.map((row) => row.join(" ")).join(", ");
  }

  #probe(left, top) {
    if (!this.#frame) return [];
    const { area } = this.#frame;
    const inside = [
      clamp(left, area.left, area.left + area.width),
      clamp(top, area.top, area.top + area.height),
    ];
    const near = Math.hypot(left - inside[0], top - inside[1]) < 8;
    const found = near && this.#drawing.probe(...inside, this.#frame);
    if (found) this.#showTip(found);
    else this.#hideTip();
    return found ? found.rows : [];
  }

  #showTip({ left, top, rows }) {
    this.#tip.replaceChildren(
      ...rows.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
    );
    this.#tip.hidden = this.#cursor.hidden = false;
    this.#cursor.style.translate = `${left}px ${top}px`;
    const { offsetWidth, offsetHeight } = this.#tip;
    const tipLeft = clamp(left - offsetWidth / 2, 0, Math.max(0, this.#width - offsetWidth));
    const tipTop = top > offsetHeight - 20 ? top - offsetHeight - 14 : top + 18;
    this.#tip.style.translate = `${Math.round(tipLeft)}px ${Math.round(tipTop)}px`;
  }

  #hideTip() {
    this.#tip.hidden = this.#cursor.hidden = true;
  }
}
