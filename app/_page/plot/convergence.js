// λ against the steps of its search, on a logarithmic axis.

import { number } from "../format.js";
import { strokeLine } from "./axes.js";
import { ACCENT } from "./colors.js";
import { circle } from "./dots.js";
import { clamp, decadeTicks, nearestIndex, range, wholeTicks } from "./scale.js";

/** A drawing for a `Surface`, from a job's `history`, which may still be empty. */
export function convergenceDrawing(history) {
  const steps = history.filter((step) => step.lambda > 0);
  const iterations = steps.map((step) => step.iteration);
  const exponents = steps.map((step) => Math.log10(step.lambda));
  const [low, high] = steps.length ? range(exponents) : [-7, -2];
  const last = Math.max(4, ...iterations);
  const place = (frame, index) => [frame.x(iterations[index]), frame.y(exponents[index])];

  return {
    description: `λ over ${steps.length} steps, lately ${number(steps.at(-1)?.lambda)}.`,
    axes: (width) => ({
      x: { limits: [-0.04 * last, 1.04 * last], title: "Step", ticks: wholeTicks },
      y: {
        limits: [Math.floor(low - 0.1), Math.ceil(high + 0.1)],
        title: "Smoothing λ",
        ticks: decadeTicks,
      },
      tallest: clamp(width * 0.8, 180, 260),
    }),
    draw(context, frame) {
      const points = steps.map((_, index) => place(frame, index));
      Object.assign(context, { strokeStyle: ACCENT, lineWidth: 2 });
      strokeLine(context, points);
      points.forEach((point, index) => {
        const latest = index === points.length - 1;
        circle(context, ...point, latest ? 4.5 : points.length > 25 ? 1.5 : 3);
        context.fillStyle = latest ? ACCENT : "#fff";
        context.fill();
        context.stroke();
      });
    },
    probe(pointer, _, frame) {
      if (!steps.length) return null;
      const index = nearestIndex(iterations, frame.x.invert(pointer));
      const [left, top] = place(frame, index);
      const rows = [
        ["λ", number(steps[index].lambda)],
        ["Step", String(iterations[index])],
        ["Residual", number(steps[index].residual_rms)],
        ["Mesh size", number(steps[index].mesh_size)],
      ];
      return { left, top, rows };
    },
  };
}
