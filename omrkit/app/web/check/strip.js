// One strip on the screen: the source, its reading, and the marks on both.

/** @import {Bar, Choice, Heading, Label, NoteOrRest, Point, Strip, Target} from "../types.js" */
import { cheapest, fill, html, svg } from "../dom.js";
import { choiceOf, engravedEdges, rowOf, spotAt } from "./geometry.js";
import { offersOf } from "./offers.js";

/** @typedef {"source" | "reading"} Side */
/** @typedef {{choice: Choice, label?: Label, inSource?: boolean}} Hit */

/** @type {Side[]} */
const SIDES = ["source", "reading"];
const SHADE_MARGIN = 1.6; // staff spaces over and under a shaded bar
const FINGERTIP = 16; // pixels by which a touch may miss
const MOUSE_AIM = 0.72; // staff spaces: less than the next head of a chord is away
const READING_AIM = 4; // staff spaces: the reading has no empty spots to point at

export class StripView {
  /** @param {Heading} heading */
  constructor(heading) {
    this.heading = heading;
    /** @type {Strip | undefined} */
    this.strip = undefined;
    /** Whether the score has changed since `strip` was fetched. */
    this.stale = true;
    /** Pixels a staff space. */
    this.scale = 1;
    this.title = html("h2");
    this.pictures = {
      source: svg("svg", { class: "source", role: "img", "aria-label": "The source" }),
      reading: svg("svg", { class: "reading", role: "img", "aria-label": "The reading" }),
    };
    this.marks = { source: svg("g"), reading: svg("g") };
    this.notice = html("p", { class: "notice", hidden: true });
    this.pair = html("div", { class: "pair" }, this.pictures.source, this.pictures.reading);
    this.element = html("section", { class: "strip" }, this.title, this.notice, this.pair);
    this.image = svg("image", { preserveAspectRatio: "none" });
    this.label(heading);
  }

  /** @param {Heading} heading */
  label(heading) {
    this.heading = heading;
    fill(this.title, heading.piece && html("strong", {}, heading.piece), heading.label);
  }

  /** Its width, and the heights of its two pictures, in staff spaces. */
  get size() {
    const { strip, heading } = this;
    if (!strip) return { width: heading.width, source: heading.height, reading: heading.height };
    const source = strip.pictured ? strip.height : 0;
    return { width: strip.width, source, reading: strip.drawing?.height ?? 0 };
  }

  /** @param {number} scale */
  resize(scale) {
    const size = this.size;
    this.scale = scale;
    for (const side of SIDES) {
      const picture = this.pictures[side];
      picture.setAttribute("viewBox", `0 0 ${size.width} ${size[side]}`);
      picture.style.width = `${size.width * scale}px`;
      picture.style.height = `${size[side] * scale}px`;
    }
  }

  /**
   * @param {Strip} strip
   * @param {string} missing What to say if it has no picture.
   */
  show(strip, missing) {
    this.strip = strip;
    const { drawing, sheet, pictured } = strip;
    ["x", "y", "width", "height"].forEach((name, n) => {
      this.image.setAttribute(name, String(sheet?.[n] ?? 0));
    });
    fill(this.pictures.source, this.image, this.marks.source);
    let engraving;
    if (drawing) {
      engraving = new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement;
      engraving.setAttribute("class", "engraving");
    }
    fill(this.pictures.reading, engraving, this.marks.reading);
    const lacking = !pictured && strip.page !== null ? missing : "";
    this.notice.textContent = drawing ? lacking : "This reading could not be engraved.";
    this.notice.hidden = !this.notice.textContent;
  }

  /**
   * @param {Side} side
   * @param {NoteOrRest} event
   */
  pointOf(side, event) {
    return (side === "source" ? event.point : this.strip?.drawing?.heads[event.id]) ?? undefined;
  }

  /**
   * The left, top, right and bottom of a bar; on one staff, if `row` is given.
   * @param {Side} side
   * @param {Bar} bar
   * @param {number} [row]
   */
  boxOf(side, bar, row) {
    const strip = this.strip;
    const edges = side === "source" ? bar.edges : strip && engravedEdges(strip, bar);
    if (!strip || !edges) return undefined;
    const [first, last] = row === undefined ? [0, strip.staves.length - 1] : [row, row];
    const middle = (edges[0] + edges[1]) / 2;
    const engraved = strip.drawing?.staves ?? [];
    const [top, bottom] =
      side === "source"
        ? [rowOf(strip.staves[first], middle, 4), rowOf(strip.staves[last], middle, -4)]
        : [(engraved[first] ?? engraved[0])[0], (engraved[last] ?? engraved[0])[1]];
    return [edges[0], top - SHADE_MARGIN, edges[1], bottom + SHADE_MARGIN];
  }

  /**
   * @param {Target | undefined} target What is chosen, if that is in this strip.
   * @param {Set<string>} sounding The ids of the notes that are being played.
   */
  mark(target, sounding) {
    const strip = this.strip;
    if (!strip) return;
    for (const side of SIDES) {
      const shapes = strip.bars.flatMap((bar) => this.shade(strip, side, bar, target));
      for (const { event, point } of strip.doubts) {
        const meant = strip.events.find(({ id }) => id === event);
        const at = meant ? this.pointOf(side, meant) : side === "source" && point;
        if (at && (!meant || meant !== target?.event)) shapes.push(ring(at, "doubted", 1.2));
      }
      for (const event of strip.events) {
        const chosen = event === target?.event;
        const at = (chosen || sounding.has(event.id)) && this.pointOf(side, event);
        if (at) shapes.push(ring(at, chosen ? "chosen" : "playing", 1.15));
      }
      if (target?.spot && side === "source") {
        shapes.push(...caret(strip, target.row, target.spot.x, target.spot.position));
      }
      fill(this.marks[side], ...shapes, ...(target ? this.badges(side, target) : []));
    }
  }

  /**
   * The keys of the offers under the bar, each with a line to what it would change.
   * @param {Side} side
   * @param {Target} target
   */
  badges(side, target) {
    /** @type {Map<string, {at: Point, keys: string[]}>} */
    const spots = new Map();
    for (const { key, event, point } of offersOf(target)) {
      const meant = target.strip.events.find(({ id }) => id === event);
      // The source stays clear, but for what only it can show.
      const at = meant
        ? side === "reading" && this.pointOf(side, meant)
        : side === "source" && point;
      if (at) spots.set(String(at), { at, keys: [...(spots.get(String(at))?.keys ?? []), key] });
    }
    const bottom = Math.min(
      (this.boxOf(side, target.bar)?.[3] ?? Infinity) + 1.1,
      this.size[side] - 1,
    );
    let free = -Infinity;
    return [...spots.values()]
      .sort((a, b) => a.at[0] - b.at[0])
      .map(({ at, keys }) => {
        const half = 0.75 * keys.length + 0.2;
        const x = Math.max(at[0], free + half);
        free = x + half + 0.2;
        return svg(
          "g",
          { class: "badge" },
          svg("line", { x1: at[0], y1: at[1] + 0.6, x2: x, y2: bottom }),
          rectangle([x - half, bottom - 0.9, x + half, bottom + 0.9], ""),
          svg("text", { x, y: bottom + 0.5 }, keys.join(" ")),
        );
      });
  }

  /**
   * @param {Strip} strip
   * @param {Side} side
   * @param {Bar} bar
   * @param {Target | undefined} target
   * @returns {SVGElement[]}
   */
  shade(strip, side, bar, target) {
    const doubtful = strip.doubts.some((doubt) => doubt.bar === bar.index);
    const current = bar === target?.bar;
    const box = (doubtful || current || bar.checked) && this.boxOf(side, bar);
    if (!box) return [];
    const kinds = ["bar", doubtful && "doubtful", bar.checked && "checked", current && "current"];
    const shapes = [rectangle(box, kinds.filter(Boolean).join(" "), bar.index)];
    const own =
      current && !target.event && strip.staves.length > 1 && this.boxOf(side, bar, target.row);
    return own ? [...shapes, rectangle([own[0], own[1], own[0] + 0.4, own[3]], "row")] : shapes;
  }

  /**
   * Where a target is on the screen, in each picture that shows it.
   * @param {Target} target
   * @returns {DOMRect[]}
   */
  rectsOf({ strip, bar, row, event, spot }) {
    return SIDES.flatMap((side) => {
      const onStaff = spot &&
        side === "source" && [spot.x, rowOf(strip.staves[row], spot.x, spot.position)];
      const at = (event && this.pointOf(side, event)) || onStaff;
      const box = at ? [at[0] - 2, at[1] - 2, at[0] + 2, at[1] + 2] : this.boxOf(side, bar);
      const frame = this.pictures[side].getBoundingClientRect();
      if (!box || !frame.height) return [];
      const [left, top, right, bottom] = box.map((length) => length * this.scale);
      return new DOMRect(frame.x + left, frame.y + top, right - left, bottom - top);
    });
  }

  /**
   * What a click means. Where voices share a head, another click takes the next of them.
   * @param {MouseEvent} click
   * @param {string | undefined} chosen
   * @returns {Hit | undefined}
   */
  hit(click, chosen) {
    const strip = this.strip;
    const side = SIDES.find((one) =>
      this.pictures[one].contains(/** @type {Node} */ (click.target)),
    );
    if (!strip || !side) return undefined;
    const frame = this.pictures[side].getBoundingClientRect();
    const [x, y] = [(click.clientX - frame.x) / this.scale, (click.clientY - frame.y) / this.scale];
    const touch = /** @type {PointerEvent} */ (click).pointerType === "touch";
    const aim = Math.max(
      touch ? FINGERTIP / this.scale : 0,
      side === "source" ? MOUSE_AIM : READING_AIM,
    );
    const distance = (/** @type {NoteOrRest} */ event) => {
      const at = this.pointOf(side, event);
      // A head is wider than it is high, and a rest is tall.
      return at ? Math.hypot((at[0] - x) / 1.4, (at[1] - y) / (event.note ? 1 : 2)) : Infinity;
    };
    const nearest = cheapest(strip.events, distance, aim);
    if (nearest) {
      const twins = strip.events.filter((event) => distance(event) === distance(nearest));
      const next = twins[(twins.findIndex(({ id }) => id === chosen) + 1) % twins.length];
      return { choice: choiceOf(strip, next), inSource: side === "source" };
    }
    if (side === "source") {
      const covers = (/** @type {Label} */ { box }) =>
        box[0] < x && x < box[2] && box[1] < y && y < box[3];
      const owner = strip.events.find(({ labels }) => labels.some(covers));
      if (owner) return { choice: choiceOf(strip, owner), label: owner.labels.find(covers) };
      return { choice: spotAt(strip, [x, y]) };
    }
    const bar = strip.bars.find((one) => x < (engravedEdges(strip, one)?.[1] ?? 0));
    const staves = strip.drawing?.staves ?? [];
    const row =
      cheapest(staves.keys(), (n) => Math.abs((staves[n][0] + staves[n][1]) / 2 - y)) ?? 0;
    return bar && { choice: { strip: strip.key, bar: bar.index, row } };
  }
}

/**
 * @param {Point} at
 * @param {string} kind
 * @param {number} r
 */
function ring([cx, cy], kind, r) {
  return svg("circle", { cx, cy, r, class: kind });
}

/**
 * @param {number[]} box
 * @param {string} kind
 * @param {number} [bar]
 */
function rectangle([x, y, right, bottom], kind, bar) {
  const [width, height] = [Math.max(right - x, 0), Math.max(bottom - y, 0)];
  return svg("rect", { x, y, width, height, rx: 0.4, class: kind, "data-bar": bar });
}

/**
 * A ghost head, and a line through its staff.
 * @param {Strip} strip
 * @param {number} row
 * @param {number} x
 * @param {number} position
 */
function caret(strip, row, x, position) {
  const y = (/** @type {number} */ steps) => rowOf(strip.staves[row], x, steps);
  const [y1, y2] = [y(Math.max(position, 5)), y(Math.min(position, -5))];
  return [
    svg("line", { x1: x, x2: x, y1, y2, class: "caret" }),
    svg("ellipse", { cx: x, cy: y(position), rx: 0.68, ry: 0.5, class: "spot" }),
  ];
}
