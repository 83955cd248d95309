// The domain: an open site, the sensors' extent with a margin, a box, a file, or what a request came with.

import { byId, fromTemplate } from "../dom.js";
import { toStep } from "../format.js";
import { labelFields, parseValue } from "./controls.js";
import { control, draft } from "./draft.js";
import { isModel } from "./model.js";

const AXES = ["x", "y", "z"];
const boundsHost = byId("bounds");
let given = null;

byId("use-extent").addEventListener("click", () => setBounds(roundedExtent()));

const kind = () => control("domain").value;

function margin() {
  const percent = parseValue(control("margin").value || "0");
  return typeof percent === "number" ? percent / 100 : percent;
}

/** The sensors' extent, rounded outwards to numbers that are pleasant to edit. */
function roundedExtent() {
  return (draft.preview.extent ?? []).map(([low, high]) => {
    const step = 10 ** (Math.floor(Math.log10(high - low || 1)) - 1);
    const ends = [Math.floor(low / step), Math.ceil(high / step)];
    return ends.map((end) => Number((end * step).toPrecision(14)));
  });
}

function setBounds(bounds) {
  const rows = bounds.map((ends, axis) => {
    const row = fromTemplate("bounds-row");
    [...row.children].forEach((field, end) => {
      field.dataset.errors = `/domain/bounds/${axis}/${end}${end ? "" : ` /domain/bounds/${axis}`}`;
      field.querySelector("label").textContent = `${AXES[axis]} ${end ? "to" : "from"}`;
      field.querySelector("input").value = ends[end];
    });
    return row;
  });
  boundsHost.replaceChildren(...rows);
  labelFields(boundsHost);
}

const typedBounds = () =>
  [...boundsHost.children].map((row) =>
    [...row.querySelectorAll("input")].map((input) => parseValue(input.value)),
  );

/** Starts from a request's `domain`, or without one from an open site or the sensors' extent. */
export function setDomain(domain) {
  given = domain?.outline || domain?.cells ? domain : null;
  byId("given-domain").hidden = !given;
  byId("file-domain").hidden = Boolean(draft.source);
  const usual = isModel() && !domain ? "open" : "extent";
  control("domain").value = given ? "given" : domain?.bounds ? "box" : usual;
  if (domain?.type === "extent") control("margin").value = 100 * (domain.margin ?? 0);
  setBounds(domain?.bounds ?? roundedExtent());
}

/** Starts the box afresh when other columns have moved the sensors, unless it is in use. */
export function followSensors() {
  const { extent } = draft.preview;
  if (extent && (kind() !== "box" || extent.length !== boundsHost.children.length)) {
    setBounds(roundedExtent());
  }
}

export const domainFile = () => (kind() === "file" ? byId("domain-file").files[0] : undefined);

export const lacksDomainFile = () => kind() === "file" && !domainFile();

export function domainSetting() {
  if (kind() === "extent") return { type: "extent", margin: margin() };
  if (kind() === "box") return { type: "box", bounds: typedBounds() };
  return kind() === "given" ? given : undefined;
}

/** The domain as far as it can be drawn now: `{bounds}`, `{rings}` or neither. */
export function domainShape() {
  const { extent, outline } = draft.preview;
  if (kind() === "open") return {};
  if (kind() === "given" && given.outline)
    return { rings: [given.outline, ...(given.holes ?? [])] };
  if (kind() === "file" || kind() === "given")
    return outline && !lacksDomainFile() ? { rings: outline } : {};
  const widened = ([low, high]) => [low - margin() * (high - low), high + margin() * (high - low)];
  const bounds = kind() === "box" ? typedBounds() : extent?.map(widened);
  const sound = bounds?.every((ends) => ends.every(Number.isFinite) && ends[0] < ends[1]);
  return sound && bounds.length === extent?.length ? { bounds } : {};
}

export function describeExtent() {
  const spans = (domainShape().bounds ?? []).map(([low, high], axis) => {
    const [from, to] = [low, high].map((end) => toStep(end, (high - low) / 200));
    return `${AXES[axis]} from ${from} to ${to}`;
  });
  byId("extent-note").textContent = spans.join("\n");
}

/** The names by which parts of this domain's boundary can be chosen. */
export function boundaryParts() {
  const { extent, groups } = draft.preview;
  const sides = (extent ?? []).flatMap((_, axis) => [`${AXES[axis]}min`, `${AXES[axis]}max`]);
  if (kind() === "extent" || kind() === "box") return sides;
  const holes = domainShape().rings?.length > 1 ? ["holes"] : [];
  return [...new Set([...groups, ...Object.keys(given?.groups ?? {}), "outline", ...holes])];
}
