// Ways to point that only the editor has: the end of a line, a dragged head, and a new spot.

/** @import {Choice, Correction, NoteOrRest, Target} from "../types.js" */
/** @import {ScoreView} from "../check/score.js" */
import { choiceOf, rowOf, targetOf } from "../check/geometry.js";
import { lineOf } from "../check/moving.js";
import { cheapest, svg } from "../dom.js";

const GRIP = 1; // staff spaces from a head's middle
const LEAST_DRAG = 4; // pixels: less is a click
const NEAR_A_BARLINE = 0.7; // staff spaces
const SIGNATURE_GAP = 2; // staff spaces between a signature and the first note

/**
 * With a mouse, a head of the reading can be dragged to another line or space.
 * @param {ScoreView} score
 * @param {(steps: number) => void} move
 */
export function dragHeads(score, move) {
  score.element.addEventListener("pointerdown", (down) => {
    const view = score.viewAt(down.target);
    if (down.pointerType !== "mouse" || down.button || !view?.strip?.drawing) return;
    const { strip, scale, pictures } = view;
    const frame = pictures.reading.getBoundingClientRect();
    const [x, y] = [(down.clientX - frame.x) / scale, (down.clientY - frame.y) / scale];
    const away = (/** @type {NoteOrRest} */ event) => {
      const at = event.note && view.pointOf("reading", event);
      return at ? Math.hypot(at[0] - x, at[1] - y) : Infinity;
    };
    const event = cheapest(strip.events, away, GRIP);
    const [head, staff] = [
      event && view.pointOf("reading", event),
      event && strip.drawing?.staves[event.row],
    ];
    if (!event || !head || !staff) return;
    const step = (staff[1] - staff[0]) / 8 || 0.5;
    const ghost = svg("ellipse", { cx: head[0], rx: 0.65, ry: 0.48, class: "spot" });
    const drag = new AbortController();
    let steps = 0;
    /** @param {PointerEvent} moved */
    const follow = (moved) => {
      const rise = down.clientY - moved.clientY;
      steps = Math.abs(rise) < LEAST_DRAG ? 0 : Math.round(rise / scale / step);
      ghost.setAttribute("cy", String(head[1] - steps * step));
      if (steps) pictures.reading.append(ghost);
    };
    const drop = () => {
      drag.abort();
      ghost.remove();
      if (!steps) return;
      // The click that ends a drag chooses nothing.
      const swallow = (/** @type {Event} */ click) => click.stopPropagation();
      addEventListener("click", swallow, { capture: true, once: true });
      setTimeout(() => removeEventListener("click", swallow, { capture: true }));
      score.choose(choiceOf(strip, event));
      move(steps);
    };
    addEventListener("pointermove", follow, { signal: drag.signal });
    addEventListener("pointerup", drop, { signal: drag.signal });
  });
}

/**
 * The tab that a click on an empty spot is likely for: signatures, a barline, or a missing note.
 * @param {Target} target
 */
export function tabFor({ strip, bar, spot }) {
  if (!spot || !bar.edges) return "Note";
  const first = Math.min(...strip.events.map(({ point }) => point?.[0] ?? Infinity));
  if (bar === strip.bars[0] && spot.x < Math.min(first, bar.edges[1]) - SIGNATURE_GAP)
    return "Staff";
  return bar.edges.some((edge) => Math.abs(edge - spot.x) < NEAR_A_BARLINE) ? "Bar" : "Note";
}

/**
 * A click on a barline means the bar that it ends.
 * @param {Target} target
 * @returns {Choice | undefined}
 */
export function barEndedAt({ strip, row, spot }) {
  const ended =
    spot && strip.bars.find(({ edges }) => edges && Math.abs(edges[1] - spot.x) < NEAR_A_BARLINE);
  return ended && { strip: strip.key, bar: ended.index, row };
}

/**
 * An empty spot halfway to the next note, for those who have no mouse.
 * @param {Target} target
 * @param {number} way
 * @returns {Choice | undefined}
 */
export function spotBeside({ strip, bar, row, event, spot }, way) {
  if (!bar.edges) return undefined;
  const from = event?.point?.[0] ?? spot?.x ?? bar.edges[way > 0 ? 0 : 1];
  const others = lineOf(strip, row, event?.voice ?? 1).flatMap(({ point }) => point?.[0] ?? []);
  const ahead = [...others, ...bar.edges].filter((x) => way * (x - from) > GRIP);
  const x = (from + (cheapest(ahead, (other) => Math.abs(other - from)) ?? from)) / 2;
  return {
    strip: strip.key,
    bar: bar.index,
    row,
    x,
    position: event?.note?.position ?? spot?.position ?? 0,
  };
}

/**
 * What a correction points at, so that undoing it can be seen.
 * @param {ScoreView} score
 * @param {Correction} correction
 * @returns {Promise<Choice | undefined>}
 */
export async function choiceAt(score, { at }) {
  const keys = score.outline.strips.filter(({ page }) => page === at.page).map(({ key }) => key);
  const strips = (await Promise.all(keys.map((key) => score.load(key)))).flatMap(
    (view) => view?.strip ?? [],
  );
  const samples = strips.flatMap((strip) =>
    strip.staves.flatMap(({ line }, row) => line.map((sample) => ({ strip, row, sample }))),
  );
  const nearest = cheapest(samples, ({ sample }) => Math.hypot(sample[2] - at.x, sample[3] - at.y));
  if (!nearest) return undefined;
  const { strip, row, sample } = nearest;
  const [x, , sourceX, sourceY, upX, upY] = sample;
  const [dx, dy, unit] = [at.x - sourceX, at.y - sourceY, upX ** 2 + upY ** 2];
  const spot = {
    x: x + ((dy * upX - dx * upY) / unit / 2) * strip.staves[row].space,
    position: Math.round((dx * upX + dy * upY) / unit),
  };
  const y = rowOf(strip.staves[row], spot.x, spot.position);
  const event = cheapest(
    strip.events,
    ({ point }) => (point ? Math.hypot(point[0] - spot.x, point[1] - y) : Infinity),
    GRIP / 2,
  );
  if (event) return choiceOf(strip, event);
  const { bar } = targetOf(strip, { strip: strip.key, bar: 0, row, ...spot });
  return { strip: strip.key, bar: bar.index, row };
}
