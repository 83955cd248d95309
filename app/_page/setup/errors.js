// Putting each of the service's errors beside the field that its pointer names.

import { element } from "../dom.js";
import { form } from "./draft.js";
import { sentence } from "./wording.js";

function pointersOf(place) {
  const own = place.matches(".field") ? [place.querySelector("input, select").name] : [];
  return [...own, place.dataset.setting, ...(place.dataset.errors?.split(" ") ?? [])].filter(Boolean);
}

/** The visible field or section with the longest pointer that leads to `pointer`. */
function placeFor(pointer) {
  let [best, longest] = [null, 0];
  for (const place of form.querySelectorAll(".field, [data-errors]")) {
    if (place.closest("form [hidden]")) continue;
    for (const prefix of pointersOf(place)) {
      if (prefix.length >= longest && `${pointer}/`.startsWith(`${prefix}/`)) {
        [best, longest] = [place, prefix.length];
      }
    }
  }
  return best;
}

export function clearErrors(root = form, selector = ".field-error") {
  for (const message of root.querySelectorAll(selector)) message.remove();
  for (const input of root.querySelectorAll(".field:not(:has(.field-error)) [aria-invalid]")) {
    input.ariaInvalid = null;
  }
}

/** Shows the errors, and returns those that have no place in the form. `origin` is a class for them. */
export function showErrors(errors, origin = "") {
  return errors.filter(({ pointer, detail }) => {
    const place = placeFor(pointer);
    if (!place) return true;
    const text = sentence(detail);
    const message = element("p", { className: `error field-error ${origin}`, tabIndex: -1 }, text);
    if ([...place.querySelectorAll(".field-error")].some((old) => old.textContent === text)) return false;
    if (place.matches(".field")) {
      const input = place.querySelector("input, select");
      input.ariaInvalid = "true";
      if (!place.querySelector(".field-error")) message.id = `${input.id}-error`;
      place.append(message);
    } else {
      message.classList.add("notice", "bad");
      place.querySelector("h2").after(message);
    }
    for (const fold of form.querySelectorAll("details")) fold.open ||= fold.contains(place);
    return false;
  });
}

export function focusFirstError() {
  const first = form.querySelector("[aria-invalid], .field-error");
  first?.focus({ preventScroll: true });
  first?.scrollIntoView({ block: "center" });
}
