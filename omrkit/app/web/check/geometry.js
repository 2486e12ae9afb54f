// Between points of a strip, notes on its staves, and the source's pixels.

/** @import {Anchor, Bar, Choice, NoteOrRest, Point, Staff, Strip, Target} from "../types.js" */
import { cheapest, clamp } from "../dom.js";

export const FARTHEST_POSITION = 24; // half spaces from the middle line, as corrections allow
const SAME_COLUMN = 0.8; // staff spaces

/**
 * The staff's `line`, between its samples.
 * @param {Staff} staff
 * @param {number} x
 */
function lineAt({ line }, x) {
  const after = line.findIndex(([sample]) => sample >= x);
  const index = after < 0 ? line.length - 1 : Math.max(after, 1);
  const [left, right] = [line[index - 1], line[index]];
  const share = (x - left[0]) / (right[0] - left[0] || 1);
  return left.map((value, n) => value + (right[n] - value) * share);
}

/**
 * @param {Staff} staff
 * @param {number} x
 * @param {number} position
 */
export const rowOf = (staff, x, position) => lineAt(staff, x)[1] - (position * staff.space) / 2;

/**
 * @param {Staff} staff
 * @param {Point} point
 */
export function positionOf(staff, [x, y]) {
  const position = Math.round((2 * (lineAt(staff, x)[1] - y)) / staff.space);
  return clamp(position, -FARTHEST_POSITION, FARTHEST_POSITION);
}

/**
 * What a correction points at; nothing where the strip has no source.
 * @param {Strip} strip
 * @param {number} row
 * @param {number} x
 * @returns {Anchor | undefined}
 */
export function anchorAt(strip, row, x, position = 0) {
  if (strip.page === null) return undefined;
  const [, , sourceX, sourceY, stepX, stepY] = lineAt(strip.staves[row], x);
  const tenths = (/** @type {number} */ value) => Math.round(10 * value) / 10;
  const [across, down] = [sourceX + position * stepX, sourceY + position * stepY];
  return { page: strip.page, x: tenths(across), y: tenths(down) };
}

/**
 * @param {Strip} strip
 * @param {number} x
 */
export function barAt({ bars }, x) {
  const away = (/** @type {Bar} */ { edges }) =>
    edges ? Math.max(edges[0] - x, x - edges[1], 0) : Infinity;
  return cheapest(bars, away);
}

/**
 * The left and the right of a bar in the reading, where a long rest is one bar.
 * @param {Strip} strip
 * @param {Bar} bar
 * @returns {Point | undefined}
 */
export function engravedEdges({ bars, drawing }, bar) {
  let [printed, hidden] = [-1, 0];
  for (const other of bars) {
    if (hidden) hidden--;
    else [printed, hidden] = [printed + 1, Math.max(other.longRest - 1, 0)];
    if (other === bar) break;
  }
  const [left, right] = drawing?.barlines.slice(printed, printed + 2) ?? [];
  return right === undefined ? undefined : [left, right];
}

/**
 * @param {Strip} strip
 * @param {NoteOrRest} event
 * @returns {Choice}
 */
export function choiceOf(strip, event) {
  const { id, bar, row, point } = event;
  const spot = point && { x: point[0], position: positionOf(strip.staves[row], point) };
  return { strip: strip.key, bar, row, event: id, ...spot };
}

/**
 * A note that was deleted leaves its spot, and a spot becomes the note that was added there.
 * @param {Strip} strip
 * @param {Choice} choice
 * @returns {Target}
 */
export function targetOf(strip, choice) {
  const { x, position } = choice;
  const row = Math.min(choice.row, strip.staves.length - 1);
  const spot = x === undefined || position === undefined ? undefined : { x, position };
  const onSpot = (/** @type {NoteOrRest} */ { point, row: own }) =>
    spot && point && own === row && positionOf(strip.staves[row], point) === position
      ? Math.abs(point[0] - spot.x)
      : Infinity;
  const event =
    strip.events.find(({ id }) => id === choice.event) ??
    cheapest(strip.events, onSpot, SAME_COLUMN);
  const numbered = strip.bars.find(({ index }) => index === (event ?? choice).bar);
  const bar = (!event && spot && barAt(strip, spot.x)) || numbered || strip.bars[0];
  return event ? { strip, bar, row: event.row, event } : { strip, bar, row, spot };
}

/**
 * The spot at a point of the source: on the nearest staff, and in line with a chord that is near.
 * @param {Strip} strip
 * @param {Point} point
 * @returns {Choice}
 */
export function spotAt(strip, [x, y]) {
  const rows = strip.staves.keys();
  const row = cheapest(rows, (n) => Math.abs(rowOf(strip.staves[n], x, 0) - y)) ?? 0;
  const columns = strip.events.flatMap((e) =>
    e.note && e.point && e.row === row ? e.point[0] : [],
  );
  const column = cheapest(columns, (other) => Math.abs(other - x), SAME_COLUMN) ?? x;
  const bar = (barAt(strip, column) ?? strip.bars[0]).index;
  return { strip: strip.key, bar, row, x: column, position: positionOf(strip.staves[row], [x, y]) };
}
