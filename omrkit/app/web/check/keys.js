// Keyboard shortcuts, and the dialog that lists them.

import { html, showDialog } from "../dom.js";

/**
 * @typedef {object} Shortcut
 * @property {string[]} keys As `keyName` spells them.
 * @property {string} label
 * @property {(key: string) => unknown} run
 */

/** @type {Record<string, string>} */
const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };

/**
 * As in "Ctrl+Shift+Z". Cmd counts as Ctrl, and Shift only where it does not pick the sign.
 * @param {KeyboardEvent} event
 */
function keyName(event) {
  const held = event.ctrlKey || event.metaKey || event.altKey;
  // Another alphabet, or Alt on a Mac, gives other letters for the same keys.
  const foreign = /^[^ -~]$/.test(event.key) && (held || /\p{L}/u.test(event.key));
  const key = (foreign && /^(?:Key|Digit)(.)$/.exec(event.code)?.[1]) || event.key;
  const name = KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  const shift = event.shiftKey && (key.length > 1 || /[a-z]/i.test(key));
  const modifiers = [
    (event.ctrlKey || event.metaKey) && "Ctrl",
    event.altKey && "Alt",
    shift && "Shift",
  ];
  return [...modifiers, name].filter(Boolean).join("+");
}

/**
 * Fields and dialogs keep their keys, and a button keeps Space and Enter.
 * @param {Shortcut[]} shortcuts
 * @param {AbortSignal} [signal]
 */
export function listen(shortcuts, signal) {
  /** @param {KeyboardEvent} event */
  const pressed = (event) => {
    const [focus, name] = [/** @type {Element} */ (event.target), keyName(event)];
    if (event.defaultPrevented || focus.closest("input, select, textarea, dialog")) return;
    if (focus.closest("button, a, summary") && ["Space", "Enter"].includes(name)) return;
    const shortcut = shortcuts.find(({ keys }) => keys.includes(name));
    if (!shortcut) return;
    event.preventDefault();
    shortcut.run(name);
  };
  document.addEventListener("keydown", pressed, { signal });
}

/**
 * @param {string} introduction
 * @param {Shortcut[]} shortcuts
 */
export function showHelp(introduction, shortcuts) {
  const rows = shortcuts.map(({ keys, label }) =>
    html(
      "div",
      {},
      html("dt", {}, label),
      html("dd", {}, ...keys.map((key) => html("kbd", {}, key))),
    ),
  );
  showDialog(
    "Help",
    html("p", {}, introduction),
    html("dl", { class: "keys" }, ...rows),
  ).classList.add("wide");
}
