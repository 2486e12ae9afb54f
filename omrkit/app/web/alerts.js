// Tell the user what went wrong, at the top of the window.

import { fill, html, iconButton } from "./dom.js";

const box = html("div", { class: "alert", role: "alert" });
/** Whether it tells of a state, and so goes when that does. */
let lasting = false;

/** @param {string} text Empty to say nothing. */
export function say(text) {
  lasting = false;
  if (!box.isConnected) document.body.append(box);
  if (text !== box.textContent)
    fill(box, text && html("p", {}, text), text && iconButton("close", "Dismiss", () => say("")));
}

/** @param {Error | undefined} error Why the server cannot be followed, if it cannot. */
export function sayWhileItLasts(error) {
  if (error || lasting) say(error?.message ?? "");
  lasting = Boolean(error);
}
