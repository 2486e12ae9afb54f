// The tools for bars and staves.

/** @import {Group, Tab} from "./tool.js" */
import * as mend from "../mending.js";
import { onEither } from "./tool.js";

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
        ["C5", "Baritone, C clef"],
        ["F5", "Sub-bass"],
        ["G1", "French violin"],
        ["percussion", "Percussion"],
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
export function structureTabs(instruments) {
  const { fields, tools } = staves(instruments);
  return [
    { name: "Bar", groups: [bars] },
    { name: "Staff", groups: [{ fields }, { tools }] },
  ];
}
