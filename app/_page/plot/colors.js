// Colour scales. Lightness falls steadily away from zero, so they read in grey too.

import { clamp, widen } from "./scale.js";

export const INK = "#14252e";
export const MUTED = "#566873";
export const RULE = "#e3e9ec";
export const ACCENT = "#0b6b7d";
export const WARM = "#c2410c";
export const ALERT = "#b4232a";
export const ADVICE = "#6d3fb5";

const STEPS = 256;

function ramp(...stops) {
  const colors = stops.map((stop) => [16, 8, 0].map((shift) => (stop >> shift) & 255));
  return Array.from({ length: STEPS }, (_, step) => {
    const place = (step / (STEPS - 1)) * (colors.length - 1);
    const index = Math.min(Math.floor(place), colors.length - 2);
    const [from, to] = [colors[index], colors[index + 1]];
    return from.map((level, channel) =>
      Math.round(level + (to[channel] - level) * (place - index)),
    );
  });
}

const POSITIVE = ramp(0xfaf8f3, 0xfde3a7, 0xf9b45c, 0xec7a37, 0xcb4330, 0x931f34, 0x55102f);
const NEGATIVE = ramp(0xfaf8f3, 0xcfe5ee, 0x94c4e0, 0x589bcd, 0x3370b0, 0x234888, 0x172554);
export const WATER = ramp(0xf2f8e6, 0xc3e6c3, 0x7fcbb8, 0x3fa7b3, 0x247da3, 0x21528a, 0x1b2a5c);
export const VIOLET = ramp(0xf8f6fb, 0xdcd5ee, 0xb7a9dc, 0x927bc5, 0x704ea8, 0x4a2779);

const pick = (colors, fraction) => colors[Math.round(clamp(fraction, 0, 1) * (STEPS - 1))];

/** A scale is its `limits` and `color(value)`, which gives [red, green, blue]. */
export function sequential(limits, colors) {
  const [low, high] = widen(limits);
  return { limits: [low, high], color: (value) => pick(colors, (value - low) / (high - low)) };
}

/** Warm above zero, cool below, and equally strong at equal distances from it. */
export function signed([low, high]) {
  const reach = Math.max(-low, high) || 1;
  return {
    limits: low === high && low === 0 ? [-1, 1] : [Math.min(low, 0), Math.max(high, 0)],
    color: (value) => pick(value < 0 ? NEGATIVE : POSITIVE, Math.abs(value) / reach),
  };
}

export const css = ([red, green, blue]) => `rgb(${red} ${green} ${blue})`;
