// What each of the editor's actions says of the page, as corrections.

/** @import {Correction, NoteOrRest, Target, Value} from "../types.js" */
import { anchorAt, FARTHEST_POSITION, positionOf } from "../check/geometry.js";
import { lineOf } from "../check/moving.js";
import { clamp } from "../dom.js";

const NO_SOURCE =
  "This is not printed on the page, so it cannot be corrected. Correct the bar or the sign that it comes from.";
const INSIDE = 0.6; // staff spaces from a bar's start
const BEFORE_A_HEAD = 1.6; // staff spaces: room for its accidental
const SIGNS = /** @type {Record<number, string>} */ ({
  "-2": "double-flat",
  "-1": "flat",
  0: "natural",
  1: "sharp",
  2: "double-sharp",
});

/**
 * @template T
 * @param {T | null | undefined} thing
 * @param {string} complaint
 */
function needed(thing, complaint) {
  if (thing === null || thing === undefined) throw new Error(complaint);
  return thing;
}

/** @param {Target} target */
export const eventOf = ({ event }) => needed(event, "Click or tap a note or a rest first.");

/** @param {Target} target */
const noteOf = ({ event }) => needed(event?.note, "Click or tap a note first.");

/** @param {NoteOrRest} event */
export const anchorOf = ({ at }) => needed(at, NO_SOURCE);

/**
 * @param {Target} target
 * @param {number} x
 */
const onStaff = ({ strip, row }, x, position = 0) =>
  needed(anchorAt(strip, row, x, position), NO_SOURCE);

/** @param {Target} target */
const edgesOf = ({ bar }) => needed(bar.edges, NO_SOURCE);

/**
 * @param {Target} target
 * @param {string} kind
 * @param {Value} value
 * @returns {Correction[]}
 */
export const ofEvent = (target, kind, value, verse = 1) => [
  { kind, at: anchorOf(eventOf(target)), value, verse },
];

/**
 * @param {Target} target
 * @param {string} kind
 * @param {Value} value
 * @returns {Correction[]}
 */
export function ofBar(target, kind, value) {
  const [left, right] = edgesOf(target);
  return [{ kind, at: onStaff(target, (left + right) / 2), value }];
}

/**
 * @param {Target} target
 * @param {number} steps
 */
export function moved(target, steps) {
  const position = clamp(noteOf(target).position + steps, -FARTHEST_POSITION, FARTHEST_POSITION);
  return steps ? ofEvent(target, "position", position) : [];
}

/**
 * The steps up from a note to the next that has a letter's name.
 * @param {Target} target
 * @param {string} letter
 */
export const stepsUpTo = (target, letter) =>
  ("CDEFGAB".indexOf(letter) - (noteOf(target).step % 7) + 7) % 7;

/**
 * To the nearest note of that name.
 * @param {Target} target
 * @param {string} letter
 */
export const named = (target, letter) => moved(target, ((stepsUpTo(target, letter) + 3) % 7) - 3);

/**
 * @param {Target} target
 * @param {number} alter
 */
export const hasSign = ({ event }, alter) =>
  Boolean(event?.note?.accidental && event.note.alter === alter);

/**
 * @param {Target} target
 * @param {number} alter
 */
export const signed = (target, alter) => (
  noteOf(target),
  ofEvent(target, "accidental", hasSign(target, alter) ? "none" : SIGNS[alter])
);

/**
 * A note's or a rest's value; on an empty spot, a new note of that value.
 * @param {Target} target
 * @param {string} value
 */
export const valued = (target, value) =>
  target.spot ? added(target, "note", value) : ofEvent(target, "value", value);

/**
 * @param {Target} target
 * @param {"note" | "rest"} kind
 * @param {string} value
 * @returns {Correction[]}
 */
export function added(target, kind, value) {
  const { x, position } = needed(target.spot, "Click or tap the source where it is missing.");
  return [{ kind, at: onStaff(target, x, position), value }];
}

/**
 * Another head on the chosen chord.
 * @param {Target} target
 * @param {number} steps From the chosen note.
 * @returns {Correction[]}
 */
export function stacked(target, steps) {
  const { point, value, at } = eventOf(target);
  const anchor = onStaff(target, needed(point, NO_SOURCE)[0], noteOf(target).position + steps);
  return [{ kind: "note", at: { ...anchor, stem: at?.stem }, value }];
}

/**
 * A note becomes a rest with its whole chord, and a rest a note. An empty spot gets a rest.
 * @param {Target} target
 * @returns {Correction[]}
 */
export function swapped(target) {
  if (target.spot) return added(target, "rest", "1");
  const { chord, note, point, value, dots } = eventOf(target);
  const spot = needed(point, NO_SOURCE);
  const at = onStaff(target, spot[0], positionOf(target.strip.staves[target.row], spot));
  const heads = target.strip.events.filter((event) => event.chord === chord);
  return [
    ...heads.map((head) => ({ kind: "delete", at: anchorOf(head) })),
    { kind: note ? "rest" : "note", at, value },
    ...(dots ? [{ kind: "dots", at, value: dots }] : []),
  ];
}

/**
 * The chosen chord and those after it in its voice, until they fill the tuplet; or none.
 * @param {Target} target
 * @param {string} ratio
 * @returns {Correction[]}
 */
export function grouped(target, ratio) {
  const first = eventOf(target);
  const count = parseInt(ratio === "none" ? first.tuplet : ratio) || 1;
  const line = lineOf(target.strip, target.row, first.voice).filter(
    ({ bar, grace }) => bar === first.bar && !grace,
  );
  const members = [];
  let [sum, shortest] = [0, Infinity];
  for (const event of line.slice(
    Math.max(
      line.findIndex(({ chord }) => chord === first.chord),
      0,
    ),
  )) {
    const [upper, lower = 1] = event.value.split("/").map(Number);
    members.push(event);
    sum += (upper / lower) * (2 - 2 ** -event.dots);
    shortest = Math.min(shortest, upper / lower);
    const units = sum / shortest / count;
    if (units >= 1 && Number.isInteger(Math.log2(units))) break;
  }
  return members.map((event) => ({ kind: "tuplet", at: anchorOf(event), value: ratio }));
}

/**
 * A mark comes or goes. One that comes takes the place of its `rivals`.
 * @param {Target} target
 * @param {string} mark
 * @param {(other: string) => boolean} rival
 */
export function marked(target, mark, rival = () => false) {
  const { marks } = eventOf(target);
  const gone = marks.includes(mark) ? [mark] : marks.filter(rival);
  const unmarked = gone.flatMap((other) => ofEvent(target, "unmark", other));
  return marks.includes(mark) ? unmarked : [...unmarked, ...ofEvent(target, "mark", mark)];
}

/**
 * From the chosen spot on, or else from the start of the chosen bar.
 * @param {Target} target
 * @param {string} value
 * @returns {Correction[]}
 */
export const clef = (target, value) => [
  { kind: "clef", at: onStaff(target, target.spot?.x ?? edgesOf(target)[0] + INSIDE), value },
];

/**
 * @param {Target} target
 * @param {string} value
 * @returns {Correction[]}
 */
export const closed = (target, value) => [
  { kind: "barline", at: onStaff(target, edgesOf(target)[1]), value },
];

/**
 * A barline on the chosen spot, or before the chosen note.
 * @param {Target} target
 * @returns {Correction[]}
 */
export function split(target) {
  const before = target.event?.point ? target.event.point[0] - BEFORE_A_HEAD : undefined;
  const x = needed(target.spot?.x ?? before, "Click or tap the source where the barline is.");
  return [{ kind: "barline", at: onStaff(target, x), value: "single" }];
}

/**
 * @param {Target} target
 * @param {boolean} start
 * @param {boolean} end
 */
export const repeated = (target, start, end) =>
  ofBar(target, "repeat", start ? (end ? "both" : "start") : end ? "end" : "none");

/**
 * A slur or a hairpin between two chords, whichever of them was chosen first.
 * @param {string} kind
 * @param {Value} value
 * @param {NoteOrRest[]} ends
 * @returns {Correction[]}
 */
export function spanned(kind, value, ends) {
  const [at, to] = ends.toSorted((a, b) => a.bar - b.bar || a.onset - b.onset).map(anchorOf);
  return [{ kind, at, to, value }];
}
