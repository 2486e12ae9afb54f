// The page of `-f html`: all that it shows is in the page itself.

/** @import {Outline, Performance, Strip} from "./types.js" */
import { Checker } from "./check/checker.js";
import { html } from "./dom.js";

/** @type {{outline: Outline, strips: Record<string, Strip>, pictures: Record<string, string>, performance: Performance, file: string}} */
const held = JSON.parse(document.getElementById("score")?.textContent ?? "");

const checker = new Checker(
  {
    strip: async (key) => held.strips[key],
    picture: async (page) => held.pictures[page],
    performance: async () => held.performance,
    missing: "The source has moved or changed. Read it again to see it here.",
  },
  held.outline,
  "Click or tap a note to find it in both pictures, and to play from there.",
);

checker.open({
  panel: [
    html(
      "p",
      { class: "advice" },
      "This page only shows the reading. To correct it, run ",
      html("code", {}, `omrkit serve ${held.file}`),
    ),
  ],
  help:
    "Each line of the source has its reading under it, note under note. Orange bars are doubtful, " +
    "but others may be wrong too. Click or tap a note or a rest to find it in both, and to play from there.",
});
