// Show the screen that the address names: the scores, a score's pages, or its editor.

/** @import {Info} from "./types.js" */
import { say } from "./alerts.js";
import { ask } from "./api.js";
import { showEditor } from "./edit/editor.js";
import { showPages } from "./home/pages.js";
import { showScores } from "./home/scores.js";

/** @type {Promise<Info>} */
const info = ask("/info");
let screen = new AbortController();

async function route() {
  screen.abort();
  const { signal } = (screen = new AbortController());
  const [, name, id] = /^#(pages|read|score)\/([0-9a-f]+)$/.exec(location.hash) ?? [];
  say("");
  if (name === "score") await showEditor(id, await info, signal);
  else if (name) await showPages(id, name === "read", await info, signal);
  else await showScores(await info, signal);
}

addEventListener("unhandledrejection", (event) =>
  say(event.reason?.message ?? "Something failed."),
);
addEventListener("hashchange", route);
// A file that is dropped beside the mark must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());

const first = document.body.dataset.first;
if (first && !location.hash) history.replaceState(null, "", `#read/${first}`);
route();
