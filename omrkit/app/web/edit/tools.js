// The editor's tools: what each is called, its keys, when it applies, and what it corrects.

/** @import {IconName} from "../dom.js" */
/** @import {Correction, Target, Value} from "../types.js" */
import * as mend from "./mending.js";

/** @typedef {(target: Target) => unknown} Test */
/** @typedef {[text: string, baseline: number, size?: number]} Glyph In SMuFL, on a square of 32. */

/**
 * A button.
 * @typedef {object} Tool
 * @property {string} label
 * @property {Glyph} [glyph]
 * @property {IconName} [icon]
 * @property {string} [text] What it shows beside any icon; without all three, its label.
 * @property {string[]} [keys]
 * @property {Test} [applies]
 * @property {Test} [pressed]
 * @property {(target: Target) => Correction[]} [make]
 * @property {number} [steps] It moves a note or a spot by so many.
 * @property {{kind: string, value: Value, none: Value}} [line] It is drawn to a second note.
 *
 * A field to type in, or with `options`, to choose from.
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string[]} [keys] They put the cursor in it.
 * @property {[value: string, label: string][]} [options]
 * @property {string[]} [suggestions]
 * @property {string} [example]
 * @property {boolean} [runsOn] Whether Space ends it and goes on to the next note.
 * @property {boolean} [verses] Whether it has one value for each verse.
 * @property {Test} [applies]
 * @property {(target: Target, verse: number) => string} get
 * @property {(target: Target, value: string, verse: number) => Correction[]} set
 *
 * @typedef {{title?: string, shown?: (target: Target | undefined) => unknown, tools?: Tool[], fields?: Field[]}} Group
 * @typedef {{name: string, groups: Group[]}} Tab
 */

/** @type {Test} */
const onEvent = ({ event }) => event;
/** @type {Test} */
const onNote = ({ event }) => event?.note;
/** @type {Test} */
const onEither = ({ event, spot }) => event || spot;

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

/** @type {Group} */
const bars = {
  tools: [
    { label: "Barline here", keys: ["|"], applies: onEither, make: mend.split },
    { label: "Join with next bar", keys: ["J"], make: (target) => mend.closed(target, "none") },
    {
      label: "Repeat starts",
      pressed: ({ bar }) => bar.repeatStart,
      make: (t) => mend.repeated(t, !t.bar.repeatStart, t.bar.repeatEnd),
    },
    {
      label: "Repeat ends",
      pressed: ({ bar }) => bar.repeatEnd,
      make: (t) => mend.repeated(t, t.bar.repeatStart, !t.bar.repeatEnd),
    },
    {
      label: "New piece begins",
      applies: ({ bar }) => bar.index,
      pressed: ({ bar }) => bar.piece,
      make: (t) => mend.ofBar(t, "piece", !t.bar.piece),
    },
    {
      label: "Checked",
      keys: ["Shift+Enter"],
      pressed: ({ bar }) => bar.checked,
      make: (t) => mend.ofBar(t, "checked", !t.bar.checked),
    },
  ],
  fields: [
    {
      name: "barline",
      label: "Barline",
      options: [
        ["single", "Single"],
        ["double", "Double"],
        ["final", "Final"],
      ],
      get: ({ bar }) => bar.barline,
      set: mend.closed,
    },
    {
      name: "ending",
      label: "Ending",
      example: "1, 2",
      get: ({ bar }) => bar.endings,
      set: (target, text) => mend.ofBar(target, "ending", (text.match(/\d/g) ?? []).join(", ")),
    },
  ],
};

const KEY_NAMES =
  "C♭/a♭ G♭/e♭ D♭/b♭ A♭/f E♭/c B♭/g F/d C/a G/e D/b A/f♯ E/c♯ B/g♯ F♯/d♯ C♯/a♯".split(" ");

/** @type {[string, string][]} */
const keyOptions = KEY_NAMES.map((names, index) => {
  const [count, [major, minor]] = [index - 7, names.split("/")];
  const signs = count ? `${Math.abs(count)}${count > 0 ? "♯" : "♭"}` : "None";
  return [
    String(count),
    `${signs}: ${major} major, ${minor[0].toUpperCase()}${minor.slice(1)} minor`,
  ];
});

/** @type {Record<string, string>} */
const METER_SIGNS = { c: "common", "c|": "cut", "¢": "cut" };

/**
 * @param {string[]} instruments
 * @returns {Group}
 */
const staves = (instruments) => ({
  fields: [
    {
      name: "clef",
      label: "Clef",
      options: [
        ["G2", "Treble"],
        ["F4", "Bass"],
        ["C3", "Alto"],
        ["C4", "Tenor"],
        ["G2-1", "Treble, 8 below"],
        ["G2+1", "Treble, 8 above"],
        ["F4-1", "Bass, 8 below"],
        ["C1", "Soprano"],
        ["C2", "Mezzo-soprano"],
        ["F3", "Baritone"],
        ["G1", "French violin"],
      ],
      get: ({ bar, row }) => bar.clefs[row],
      set: mend.clef,
    },
    {
      name: "key",
      label: "Key",
      options: keyOptions,
      get: ({ bar, row }) => String(bar.keys[row]),
      set: (t, key) => mend.ofBar(t, "key", Number(key)),
    },
    {
      name: "meter",
      label: "Meter",
      example: "3/4",
      suggestions: [
        "2/4",
        "3/4",
        "4/4",
        "common",
        "cut",
        "2/2",
        "3/2",
        "3/8",
        "6/8",
        "9/8",
        "12/8",
        "none",
      ],
      get: ({ bar }) => bar.meter,
      set: (target, text) =>
        mend.ofBar(
          target,
          "meter",
          METER_SIGNS[text.toLowerCase()] ?? text.toLowerCase().replaceAll(" ", ""),
        ),
    },
    {
      name: "instrument",
      label: "Instrument",
      suggestions: instruments,
      get: ({ strip, row }) => strip.staves[row].instrument,
      set: (target, text) => mend.ofBar(target, "instrument", text),
    },
    {
      name: "staff-key",
      label: "Its own key",
      options: keyOptions,
      get: ({ bar, row }) => String(bar.keys[row]),
      set: (target, key) => mend.ofBar(target, "staff-key", Number(key)),
    },
  ],
  tools: [
    {
      label: "This staff begins a system",
      applies: ({ strip, row }) => !strip.staves[row].opensPage,
      pressed: ({ strip, row }) => strip.staves[row].opensSystem,
      make: (target) => mend.ofBar(target, "system", !target.strip.staves[target.row].opensSystem),
    },
  ],
});

/**
 * @param {string[]} instruments
 * @returns {Tab[]}
 */
export function tabsOf(instruments) {
  const spot = (/** @type {Target | undefined} */ target) => target?.spot;
  const noSpot = (/** @type {Target | undefined} */ target) => !target?.spot;
  return [
    {
      name: "Note",
      groups: [
        { title: "Add a note here", shown: spot, tools: values },
        { title: "Add a rest here", shown: spot, tools: rests },
        { title: "Move the spot", shown: spot, tools: steps },
        { shown: noSpot, tools: [...values, ...pitches, ...rarer], fields: voicing },
      ],
    },
    {
      name: "Marks",
      groups: [{ tools: [...articulations, ...dynamics, ...ornaments] }, { tools: [unmark] }],
    },
    { name: "Text", groups: [{ fields: texts }] },
    { name: "Bar", groups: [bars] },
    {
      name: "Staff",
      groups: [{ fields: staves(instruments).fields }, { tools: staves(instruments).tools }],
    },
  ];
}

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
