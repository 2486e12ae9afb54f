// Build elements. Text is only ever set as text.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * A function is a listener; false and null leave the attribute out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function built(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== null && value !== undefined) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  fill(element, ...children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return built(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return built(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Strokes on a square of 24. */
const ICONS = {
  play: "M8 5v14l11-7z",
  stop: "M7 7h10v10H7z",
  start: "M6 5v14M18 5v14L9 12z",
  undo: "M9 14 4 9l5-5M4 9h10a5.5 5.5 0 0 1 0 11h-3",
  redo: "m15 14 5-5-5-5M20 9H10a5.5 5.5 0 0 0 0 11h3",
  left: "m15 5-7 7 7 7",
  right: "m9 5 7 7-7 7",
  up: "M12 20V5m-6 6 6-6 6 6",
  down: "M12 4v15m-6-6 6 6 6-6",
  plus: "M5 12h14M12 5v14",
  minus: "M5 12h14",
  check: "m5 13 4 4L19 7",
  close: "m6 6 12 12M18 6 6 18",
  turn: "M20 4v5h-5M20 9a8 8 0 1 0 .5 5",
  download: "M12 4v11m-5-5 5 5 5-5M5 20h14",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  more: "M4 7h16M4 12h16M4 17h16",
  beside: "M4 5h16v14H4zM12 5v14",
  grace: "M12 18V5q1 3 4 4t1 5M8 14l10-6M12 18a2.5 1.5 0 1 1 0-.1",
  wholeRest: "M4 9h16M8 9v4h8V9M9 11h6",
  halfRest: "M4 15h16M8 15v-4h8v4M9 13h6",
  tie: "M3 10q9 9 18 0",
  slur: "M3 17Q8 5 21 9",
  crescendo: "M21 7 3 12l18 5",
  diminuendo: "m3 7 18 5-18 5",
};
/** @typedef {keyof typeof ICONS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const frame = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", frame, svg("path", { d: ICONS[name] }));
}

/**
 * A button that shows only an icon.
 * @param {IconName} name
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {string} [key]
 */
export function iconButton(name, label, onclick, key) {
  const title = key ? `${label} (${key})` : label;
  return html("button", { type: "button", "aria-label": label, title, onclick }, icon(name));
}

/**
 * Open a modal dialog, which is removed when it closes.
 * @param {string} title
 * @param {Child[]} children
 */
export function showDialog(title, ...children) {
  const dialog = html("dialog", { "aria-label": title });
  dialog.addEventListener("close", () => dialog.remove());
  const close = iconButton("close", "Close", () => dialog.close());
  fill(dialog, html("header", {}, html("h2", {}, title), close), ...children);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * @param {number} count
 * @param {string} word
 */
export const counted = (count, word) => `${count} ${word}${count === 1 ? "" : "s"}`;

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * The item that costs least, if that is under `limit`.
 * @template T
 * @param {Iterable<T>} items
 * @param {(item: T) => number} cost
 */
export function cheapest(items, cost, limit = Infinity) {
  let best;
  for (const item of items) {
    const price = cost(item);
    if (price < limit) [best, limit] = [item, price];
  }
  return best;
}
