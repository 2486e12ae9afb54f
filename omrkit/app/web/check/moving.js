// Move the choice from note to note, bar to bar and staff to staff.

/** @import {Choice, NoteOrRest, Strip, Target} from "../types.js" */
/** @import {ScoreView} from "./score.js" */
import { cheapest } from "../dom.js";
import { choiceOf } from "./geometry.js";

/**
 * One note or rest of each chord on a staff, in order: in a voice, in each bar that has it.
 * @param {Strip} strip
 * @param {number} row
 * @param {number} voice
 */
export function lineOf(strip, row, voice) {
  return strip.bars.flatMap(({ index }) => {
    const all = strip.events.filter((event) => event.bar === index && event.row === row);
    const own = all.filter((event) => event.voice === voice);
    const events = own.length ? own : all.filter((event) => event.voice === all[0].voice);
    return [...new Map(events.map((event) => [event.chord, event])).values()];
  });
}

/**
 * A bar's first note on a staff, or the bar itself.
 * @param {ScoreView} score
 * @param {number} bar
 * @param {number} [staff]
 * @param {boolean} [last] Whether to take its last note.
 * @returns {Promise<Choice | undefined>}
 */
export async function choiceInBar(score, bar, staff = 0, last = false) {
  const heading = score.headingOf(bar, staff);
  const strip = heading && (await score.load(heading.key))?.strip;
  if (!strip) return undefined;
  const row = Math.max(heading.staves.indexOf(staff), 0);
  const line = lineOf(strip, row, score.target?.event?.voice ?? 1);
  const event = line.filter((one) => one.bar === bar).at(last ? -1 : 0);
  return event ? choiceOf(strip, event) : { strip: strip.key, bar, row };
}

/**
 * @param {Target} target
 * @param {number} way
 * @returns {NoteOrRest | undefined}
 */
function neighbour({ strip, bar, row, event, spot }, way) {
  const line = lineOf(strip, row, event?.voice ?? 1);
  if (event) return line[line.findIndex(({ chord }) => chord === event.chord) + way];
  const ahead = (/** @type {NoteOrRest} */ { point, bar: index }) =>
    spot ? point && way * (point[0] - spot.x) > 0 : index === bar.index;
  return way > 0 ? line.find(ahead) : line.findLast(ahead);
}

/**
 * @param {ScoreView} score
 * @param {number} way 1 to the right, -1 to the left.
 */
export async function toNextNote(score, way) {
  const target = score.target;
  const event = target && neighbour(target, way);
  if (target && event) score.choose(choiceOf(target.strip, event));
  else await toNextBar(score, way, way < 0);
}

/**
 * @param {ScoreView} score
 * @param {number} way
 */
export async function toNextBar(score, way, last = false) {
  const target = score.target;
  const staff = target?.strip.staves[target.row].index;
  const choice = await choiceInBar(score, target ? target.bar.index + way : 0, staff, last);
  if (choice) score.choose(choice);
}

/**
 * Through the notes that sound together, from voice to voice and on to the next staff.
 * @param {ScoreView} score
 * @param {number} way 1 downwards, -1 upwards.
 */
export async function toNextVoice(score, way) {
  const target = score.target;
  if (!target) return toNextBar(score, 1);
  const { strip, bar, row, event } = target;
  const onset = event?.onset ?? 0;
  const together = stack(strip, bar.index, row, onset, event);
  const next = event && together[together.indexOf(event) + way];
  if (next) return score.choose(choiceOf(strip, next));
  const staves = score.outline.strips
    .filter(({ bars }) => bars[0] <= bar.index && bar.index < bars[1])
    .flatMap((heading) => heading.staves.map((_, own) => ({ key: heading.key, row: own })));
  const to = staves[staves.findIndex((one) => one.key === strip.key && one.row === row) + way];
  const other = to && (await score.load(to.key))?.strip;
  if (!other) return undefined;
  const first = stack(other, bar.index, to.row, onset).at(way > 0 ? 0 : -1);
  return score.choose(
    first ? choiceOf(other, first) : { strip: to.key, bar: bar.index, row: to.row },
  );
}

/**
 * Each voice's chord that is nearest to a time, from the top down.
 * @param {Strip} strip
 * @param {number} bar
 * @param {number} row
 * @param {number} onset
 * @param {NoteOrRest} [chosen]
 */
function stack(strip, bar, row, onset, chosen) {
  const events = strip.events.filter((event) => event.bar === bar && event.row === row);
  return [...new Set(events.map(({ voice }) => voice))].sort().flatMap((voice) => {
    const own = events.filter((event) => event.voice === voice);
    const nearest =
      voice === chosen?.voice ? chosen : cheapest(own, (e) => Math.abs(e.onset - onset));
    return own.filter(({ chord }) => chord === nearest?.chord).reverse();
  });
}
