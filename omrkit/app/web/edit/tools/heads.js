// The tools for shapes of heads, rolls and drums.

/** @import {Field, Tab} from "./tool.js" */
import * as mend from "../mending.js";
import { onNote } from "./tool.js";

const ROLLS = ["tremolo1", "tremolo2", "tremolo3", "buzzRoll"];
const OPEN = "pictOpen";

/** @type {Field} */
const shape = {
  name: "head",
  label: "Shape",
  options: [
    ["normal", "Oval"],
    ["x", "X"],
    ["circle-x", "Circled x"],
    ["cross", "Plus"],
    ["slash", "Slash"],
    ["diamond", "Diamond"],
    ["triangle", "Triangle"],
    ["inverted triangle", "Triangle, point down"],
    ["square", "Square"],
    ...["do", "re", "mi", "fa", "so", "la", "ti"].map(
      (name) => /** @type {[string, string]} */ ([name, `Shape note: ${name}`]),
    ),
  ],
  applies: onNote,
  get: ({ event }) => event?.note?.head ?? "normal",
  set: (target, value) => mend.ofEvent(target, "head", value),
};

/** @type {Field} */
const roll = {
  name: "roll",
  label: "Roll",
  options: [
    ["none", "None"],
    ["tremolo1", "One stroke"],
    ["tremolo2", "Two strokes"],
    ["tremolo3", "Three strokes"],
    ["buzzRoll", "Buzz"],
  ],
  applies: onNote,
  get: ({ event }) => ROLLS.find((name) => event?.marks.includes(name)) ?? "none",
  set: (target, value) => {
    const now = roll.get(target, 1);
    if (value === now) return [];
    return mend.marked(target, value === "none" ? now : value, (other) => ROLLS.includes(other));
  },
};

/**
 * @param {Record<string, string>} drums Their names, by their keys in General MIDI.
 * @returns {Tab}
 */
export const headTab = (drums) => ({
  name: "Head",
  groups: [
    {
      tools: [
        {
          label: "Ghost note",
          applies: onNote,
          pressed: ({ event }) => event?.note?.ghost,
          make: (target) => mend.ofEvent(target, "ghost", !target.event?.note?.ghost),
        },
        {
          label: "Open hi-hat",
          applies: ({ event }) => event?.note && event.note.drum !== null,
          pressed: ({ event }) => event?.marks.includes(OPEN),
          make: (target) => mend.marked(target, OPEN),
        },
      ],
      fields: [
        shape,
        roll,
        {
          name: "drum",
          label: "Drum",
          options: Object.entries(drums),
          applies: ({ event }) => event?.note && event.note.drum !== null,
          get: ({ event }) => String(event?.note?.drum ?? ""),
          set: (target, key) => mend.ofEvent(target, "drum", Number(key)),
        },
      ],
    },
  ],
});
