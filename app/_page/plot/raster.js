// Painting pixel by pixel: a gridded field, or more dots than a canvas path can bear.

import { clamp } from "./scale.js";

/** Lets `paint(pixels, width, height)` fill the data's area at the screen's own resolution. */
export function rasterize(context, { area, density }, paint) {
  const [width, height] = [area.width, area.height].map((side) => Math.round(side * density));
  const image = new ImageData(width, height);
  paint(image.data, width, height);
  // putImageData ignores clipping and transparency; drawImage honours both.
  const layer = new OffscreenCanvas(width, height);
  layer.getContext("2d").putImageData(image, 0, 0);
  context.drawImage(layer, area.left, area.top, area.width, area.height);
}

export function setPixel(pixels, index, color, shade = 1) {
  pixels[4 * index] = color[0] * shade;
  pixels[4 * index + 1] = color[1] * shade;
  pixels[4 * index + 2] = color[2] * shade;
  pixels[4 * index + 3] = 255;
}

/**
 * A field `{x, y, values}` between its grid points. Corners outside the domain are left out
 * of the mean, so that the colour reaches right up to the outline.
 */
export function interpolate({ x, y, values }, atX, atY) {
  const [columns, rows] = [x.length, y.length];
  const across = clamp((atX - x[0]) / (x[columns - 1] - x[0]), 0, 1) * (columns - 1);
  const up = clamp((atY - y[0]) / (y[rows - 1] - y[0]), 0, 1) * (rows - 1);
  const column = Math.min(Math.floor(across), columns - 2);
  const row = Math.min(Math.floor(up), rows - 2);
  let sum = 0;
  let weights = 0;
  for (let corner = 0; corner < 4; corner++) {
    const right = corner & 1;
    const above = corner >> 1;
    const value = values[(row + above) * columns + column + right];
    if (Number.isNaN(value)) continue;
    const weight =
      (right ? across - column : 1 - across + column) * (above ? up - row : 1 - up + row);
    sum += weight * value;
    weights += weight;
  }
  return sum / weights;
}

const LEVEL_COLOR = [200, 30, 40];

/** Paints a field, with contour lines `contourStep` apart and a red one at `marked`, if given. */
export function paintField(context, frame, field, scale, contourStep, marked) {
  const { area, density } = frame;
  rasterize(context, frame, (pixels, width, height) => {
    const values = new Float64Array(width * height);
    for (let row = 0; row < height; row++) {
      const y = frame.y.invert(area.top + (row + 0.5) / density);
      for (let column = 0; column < width; column++) {
        const x = frame.x.invert(area.left + (column + 0.5) / density);
        values[row * width + column] = interpolate(field, x, y);
      }
    }
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (Number.isNaN(value)) continue;
      let shade = 1;
      let color = scale.color(value);
      if (contourStep && (index + 1) % width && index + width < values.length) {
        const across = values[index + 1] - value;
        const down = values[index + width] - value;
        const level = Math.round(value / contourStep) * contourStep;
        // Where a field dies away, its zero line only traces the noise.
        const offLevel = level ? Math.abs(value - level) : Infinity;
        const distance = offLevel / Math.sqrt(across * across + down * down) / density;
        if (distance < 0.9) shade = 1 - 0.28 * (1 - distance / 0.9);
        const offMark = Math.abs(value - marked) / Math.hypot(across, down) / density;
        if (offMark < 1.5) {
          const cover = Math.min(1, 1.5 - offMark);
          color = color.map((part, channel) => part + cover * (LEVEL_COLOR[channel] - part));
        }
      }
      setPixel(pixels, index, color, shade);
    }
  });
}
