// The tools for marks and words.

/** @import {Field, Glyph, Tab, Tool} from "./tool.js" */
import * as mend from "../mending.js";
import { onEvent, onNote } from "./tool.js";

/**
 * @param {string} name
 * @param {string} label
 * @param {Glyph} glyph
 * @param {string[]} [keys]
 * @returns {Tool}
 */
const mark = (name, label, glyph, keys) => ({
  label,
  glyph,
  keys,
  applies: onEvent,
  pressed: ({ event }) => event?.marks.includes(name),
  make: (target) =>
    mend.marked(target, name, (other) => [name, other].every((one) => one.startsWith("dynamic"))),
});

/**
 * @param {"crescendo" | "diminuendo"} value
 * @param {string} label
 * @param {string} key
 * @returns {Tool}
 */
const hairpin = (value, label, key) => ({
  label,
  icon: value,
  keys: [key],
  applies: onEvent,
  pressed: ({ event }) => event?.hairpin === value,
  line: { kind: "hairpin", value, none: "none" },
});

/** @type {Tool[]} */
const articulations = [
  {
    label: "Slur",
    icon: "slur",
    keys: ["S"],
    applies: onNote,
    pressed: ({ event }) => event?.slur,
    line: { kind: "slur", value: true, none: false },
  },
  hairpin("crescendo", "Crescendo", "<"),
  hairpin("diminuendo", "Diminuendo", ">"),
  mark("articStaccato", "Staccato", ["\uE4A2", 18, 40], ["Shift+S"]),
  mark("articAccent", "Accent", ["\uE4A0", 20, 34], ["Shift+V"]),
  mark("articTenuto", "Tenuto", ["\uE4A4", 17, 36], ["Shift+N"]),
  mark("articMarcato", "Marcato", ["\uE4AC", 21, 34], ["Shift+O"]),
  mark("fermata", "Fermata", ["\uE4C0", 21]),
];

const dynamics = [
  ["PP", "pp", "\uE52B"],
  ["Piano", "p", "\uE520"],
  ["MP", "mp", "\uE52C"],
  ["MF", "mf", "\uE52D"],
  ["Forte", "f", "\uE522"],
  ["FF", "ff", "\uE52F"],
  ["Sforzando", "sf", "\uE536"],
  ["FortePiano", "fp", "\uE534"],
].map(([name, label, glyph]) => mark(`dynamic${name}`, label, [glyph, 20]));

const ornaments = [
  mark("articStaccatissimo", "Staccatissimo", ["\uE4A6", 21, 34]),
  mark("ornamentTrill", "Trill", ["\uE566", 22]),
  mark("ornamentTurn", "Turn", ["\uE567", 19]),
  mark("ornamentShortTrill", "Short trill", ["\uE56C", 19]),
  mark("ornamentMordent", "Mordent", ["\uE56D", 19]),
  mark("arpeggiato", "Arpeggio", ["\uEAA9\uEAA9\uEAA9", 19, 26]),
  mark("keyboardPedalPed", "Pedal down", ["\uE650", 22, 24]),
  mark("keyboardPedalUp", "Pedal up", ["\uE655", 22, 24]),
];

/** @type {Tool} */
const unmark = {
  label: "Remove all its marks",
  applies: ({ event }) => event?.marks.length,
  make: (target) =>
    mend.eventOf(target).marks.flatMap((name) => mend.ofEvent(target, "unmark", name)),
};

/** @type {Field[]} */
const texts = [
  {
    name: "lyric",
    label: "Lyric",
    keys: ["L", "Ctrl+L"],
    runsOn: true,
    verses: true,
    applies: onNote,
    get: ({ event }, verse) => event?.lyrics[verse] ?? "",
    set: (target, text, verse) => mend.ofEvent(target, "lyric", text, verse),
  },
  {
    name: "chord-symbol",
    label: "Chord",
    keys: ["K", "Ctrl+K"],
    example: "F#m7/A",
    runsOn: true,
    applies: onEvent,
    get: ({ event }) => event?.harmony ?? "",
    set: (target, text) => mend.ofEvent(target, "chord-symbol", text),
  },
  {
    name: "words",
    label: "Words",
    keys: ["W"],
    example: "dolce",
    applies: onEvent,
    get: ({ event }) => event?.words ?? "",
    set: (target, text) => mend.ofEvent(target, "words", text),
  },
  {
    name: "fingering",
    label: "Fingering",
    applies: onNote,
    get: ({ event }) => event?.note?.fingering ?? "",
    set: (target, text) => mend.ofEvent(target, "fingering", text),
  },
  {
    name: "title",
    label: "Title",
    get: ({ bar }) => bar.title,
    set: (target, text) => mend.ofBar(target, "title", text),
  },
  {
    name: "composer",
    label: "Composer",
    get: ({ bar }) => bar.composer,
    set: (target, text) => mend.ofBar(target, "composer", text),
  },
];

/** @type {Tab[]} */
export const MARKING_TABS = [
  {
    name: "Marks",
    groups: [{ tools: [...articulations, ...dynamics, ...ornaments] }, { tools: [unmark] }],
  },
  { name: "Text", groups: [{ fields: texts }] },
];
