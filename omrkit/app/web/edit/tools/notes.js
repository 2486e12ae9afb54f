// The tools for pitch and rhythm.

/** @import {IconName} from "../../dom.js" */
/** @import {Correction, Target} from "../../types.js" */
/** @import {Field, Tab, Tool} from "./tool.js" */
import * as mend from "../mending.js";
import { onEither, onEvent, onNote } from "./tool.js";

/** Its value, its name, its key as in MuseScore, and its glyphs as a note and as a rest. */
const VALUES = [
  ["4", "Whole", "7", "\uE1D2", "\uE4E3"],
  ["2", "Half", "6", "\uE1D3", "\uE4E4"],
  ["1", "Quarter", "5", "\uE1D5", "\uE4E5"],
  ["1/2", "Eighth", "4", "\uE1D7", "\uE4E6"],
  ["1/4", "16th", "3", "\uE1D9", "\uE4E7"],
  ["1/8", "32nd", "2", "\uE1DB", "\uE4E8"],
  ["1/16", "64th", "1", "\uE1DD", "\uE4E9"],
  ["8", "Breve", "8", "\uE1D0", "\uE4E2"],
];

/** @type {Tool[]} */
const values = VALUES.map(([value, name, key, glyph]) => ({
  label: `${name} note`,
  glyph: [glyph, 26, 22],
  keys: [key],
  applies: onEither,
  pressed: ({ event }) => event?.value === value,
  make: (target) => mend.valued(target, value),
}));

/** @type {Record<string, IconName>} These two differ only in their place on a line. */
const REST_ICONS = { 4: "wholeRest", 2: "halfRest" };

/** @type {Tool[]} */
const rests = VALUES.map(([value, name, , , glyph]) => ({
  label: `${name} rest`,
  ...(value in REST_ICONS ? { icon: REST_ICONS[value] } : { glyph: [glyph, 16, 24] }),
  make: (target) => mend.added(target, "rest", value),
}));

/** @type {Tool[]} */
const steps = [
  { label: "A step up", icon: "up", keys: ["↑"], steps: 1 },
  { label: "A step down", icon: "down", keys: ["↓"], steps: -1 },
].map((tool) => ({
  .../** @type {Tool} */ (tool),
  applies: ({ event, spot }) => event?.note || spot,
}));

/**
 * @param {number} alter
 * @param {string} label
 * @param {string} glyph
 * @param {string[]} [keys]
 * @returns {Tool}
 */
const accidental = (alter, label, glyph, keys) => ({
  label,
  glyph: [glyph, alter < 0 ? 20 : 16],
  keys,
  applies: onNote,
  pressed: (target) => mend.hasSign(target, alter),
  make: (target) => mend.signed(target, alter),
});

/**
 * @param {number} count
 * @param {string} label
 * @param {string} key
 * @returns {Tool}
 */
const dots = (count, label, key) => ({
  label,
  glyph: [`\uE1D5${" \uE1E7".repeat(count)}`, 26, 22],
  keys: [key],
  applies: onEvent,
  pressed: ({ event }) => event?.dots === count,
  make: (target) => mend.ofEvent(target, "dots", target.event?.dots === count ? 0 : count),
});

/** @type {Tool[]} */
const pitches = [
  ...steps,
  accidental(1, "Sharp", "\uE262", ["+", "#"]),
  accidental(-1, "Flat", "\uE260", ["-"]),
  accidental(0, "Natural", "\uE261", ["="]),
  dots(1, "Dot", "."),
  {
    label: "Tie",
    icon: "tie",
    keys: ["T"],
    applies: onNote,
    pressed: ({ event }) => event?.note?.tie,
    make: (target) => mend.ofEvent(target, "tie", !target.event?.note?.tie),
  },
  {
    label: "Delete",
    icon: "trash",
    keys: ["Delete", "Backspace"],
    applies: onEvent,
    make: (target) => mend.ofEvent(target, "delete", null),
  },
];

/** @type {Tool[]} */
const rarer = [
  {
    label: "Triplet from here",
    glyph: ["\uE883", 22, 34],
    keys: ["Ctrl+3", "Alt+3"],
    applies: onEvent,
    pressed: ({ event }) => event?.tuplet === "3:2",
    make: (target) => mend.grouped(target, target.event?.tuplet === "3:2" ? "none" : "3:2"),
  },
  {
    label: "Grace note",
    icon: "grace",
    keys: ["/"],
    applies: onNote,
    pressed: ({ event }) => event?.grace,
    make: (target) => mend.ofEvent(target, "grace", !target.event?.grace),
  },
  {
    label: "Rest or note",
    glyph: ["\uE4E5", 16, 24],
    keys: ["0"],
    applies: onEither,
    pressed: ({ event }) => event && !event.note,
    make: mend.swapped,
  },
  dots(2, "Two dots", ":"),
  accidental(2, "Double sharp", "\uE263"),
  accidental(-2, "Double flat", "\uE264"),
  {
    label: "Add a third above",
    text: "+3↑",
    applies: onNote,
    make: (target) => mend.stacked(target, 2),
  },
  {
    label: "Add a third below",
    text: "+3↓",
    applies: onNote,
    make: (target) => mend.stacked(target, -2),
  },
];

/** @type {Field[]} */
const voicing = [
  {
    name: "voice",
    label: "Voice",
    options: ["1", "2", "3", "4"].map((voice) => [voice, voice]),
    applies: onEvent,
    get: ({ event }) => String(event?.voice ?? 1),
    set: (target, value) => mend.ofEvent(target, "voice", Number(value)),
  },
  {
    name: "tuplet",
    label: "Tuplet",
    options: [
      ["none", "None"],
      ...["3:2", "2:3", "4:3", "5:4", "6:4", "7:4", "9:8"].map(
        (r) => /** @type {[string, string]} */ ([r, r.replace(":", " for ")]),
      ),
    ],
    applies: onEvent,
    get: ({ event }) => event?.tuplet ?? "none",
    set: mend.grouped,
  },
];

/** @type {Tab} */
export const NOTE_TAB = {
  name: "Note",
  groups: [
    { title: "Add a note here", shown: (target) => target?.spot, tools: values },
    { title: "Add a rest here", shown: (target) => target?.spot, tools: rests },
    { title: "Move the spot", shown: (target) => target?.spot, tools: steps },
    { shown: (target) => !target?.spot, tools: [...values, ...pitches, ...rarer], fields: voicing },
  ],
};

/**
 * What only the keyboard has, since a mouse does it otherwise.
 * @type {{keys: string[], label: string, make: (target: Target, key: string) => Correction[]}[]}
 */
export const KEYED = [
  { keys: [..."ABCDEFG"], label: "The nearest pitch of that name", make: mend.named },
  {
    keys: [..."ABCDEFG"].map((letter) => `Shift+${letter}`),
    label: "Add that pitch to the chord",
    make: (target, key) => mend.stacked(target, mend.stepsUpTo(target, key.slice(-1)) || 7),
  },
  {
    keys: ["Ctrl+↑", "Ctrl+↓"],
    label: "An octave up or down",
    make: (target, key) => mend.moved(target, key.endsWith("↑") ? 7 : -7),
  },
  {
    keys: ["V"],
    label: "To the other voice",
    make: (target) => mend.ofEvent(target, "voice", mend.eventOf(target).voice === 1 ? 2 : 1),
  },
  {
    keys: ["1", "2", "3", "4"].map((voice) => `Ctrl+Alt+${voice}`),
    label: "To that voice",
    make: (target, key) => mend.ofEvent(target, "voice", Number(key.at(-1))),
  },
];
