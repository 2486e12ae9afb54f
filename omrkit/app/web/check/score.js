// All the strips of a score: it fetches those that are in sight, sizes them, and keeps the choice.

/** @import {Choice, Heading, Outline, Supply, Target} from "../types.js" */
/** @import {Hit} from "./strip.js" */
import { clamp, fill, html } from "../dom.js";
import { choiceOf, targetOf } from "./geometry.js";
import { StripView } from "./strip.js";

// Scales are in pixels a staff space.
const SMALLEST_FIT = 5.5; // still legible; a system that would be smaller is scrolled sideways
const SCROLLED_SCALE = 9; // a finger can tell two heads apart
const LARGEST_FIT = 13;
const ZOOM_RANGE = [0.35, 4];
const PADDING = 12; // pixels, as in the style sheet
const TITLE_HEIGHT = 34; // pixels
const NEIGHBOURS_WAIT = 80; // milliseconds: a key that is held down goes first
const LOOK_AHEAD = "100% 0px"; // a screen over and under what is seen

/** It sends "choose" when the choice is made, and "change" when anything that it shows has. */
export class ScoreView extends EventTarget {
  /**
   * @param {Supply} supply
   * @param {Outline} outline
   */
  constructor(supply, outline) {
    super();
    this.supply = supply;
    this.outline = outline;
    /** @type {Map<string, StripView>} */
    this.views = new Map();
    /** @type {Set<StripView>} */
    this.near = new Set();
    /** @type {Map<StripView, Promise<void>>} */
    this.loading = new Map();
    /** @type {Choice | undefined} */
    this.choice = undefined;
    /** @type {Set<string>} */
    this.sounding = new Set();
    /** @type {(hit: Hit) => void} */
    this.onhit = () => {};
    /** How often the user has moved the choice. */
    this.moves = 0;
    this.zoom = 1;
    this.beside = false;
    this.notices = html("div");
    this.list = html("div", { class: "strips" });
    const label = "The score. Arrow keys go from note to note; the question mark lists all keys.";
    this.element = html(
      "div",
      { class: "score", tabindex: 0, role: "application", "aria-label": label },
      this.notices,
      this.list,
    );
    this.sight = new IntersectionObserver((entries) => this.seen(entries), {
      root: this.element,
      rootMargin: LOOK_AHEAD,
    });
    this.room = { window: "", width: 0, height: 0 };
    new ResizeObserver(() => this.refit()).observe(this.element);
    this.element.addEventListener("click", (click) => this.clicked(click));
    this.element.addEventListener("wheel", (wheel) => this.wheeled(wheel), { passive: false });
    this.lay(outline);
  }

  /** @param {Outline} outline */
  lay(outline) {
    const before = this.views;
    this.outline = outline;
    this.views = new Map();
    this.loading.clear();
    for (const heading of outline.strips) {
      const view = before.get(heading.key) ?? new StripView(heading);
      if (before.delete(heading.key)) view.label(heading);
      else this.sight.observe(view.element);
      view.stale = true;
      view.element.dataset.key = heading.key;
      this.views.set(heading.key, view);
    }
    for (const gone of before.values()) {
      this.sight.unobserve(gone.element);
      this.near.delete(gone);
      gone.element.remove();
    }
    [...this.views.values()].forEach(({ element }, index) => {
      const there = this.list.children[index];
      if (there !== element) this.list.insertBefore(element, there ?? null);
    });
    fill(this.notices, ...outline.notices.map((text) => html("p", { class: "notice" }, text)));
    this.resize();
  }

  /**
   * Show a changed score. It is done when the chosen strip is; the others follow.
   * @param {Outline} outline
   */
  async update(outline) {
    this.lay(outline);
    const before = this.choice;
    const found = await this.relocate(before);
    if (this.choice === before && found !== before) this.choose(found, false, true);
    this.changed();
    setTimeout(() => {
      if (outline === this.outline) for (const view of this.near) this.loadQuietly(view);
    }, NEIGHBOURS_WAIT);
  }

  /**
   * A choice with its strip up to date. A change of the structure may have moved it to another.
   * @param {Choice | undefined} choice
   * @returns {Promise<Choice | undefined>}
   */
  async relocate(choice) {
    if (!choice) return undefined;
    const { bar, event, staff } = choice;
    const strip = (await this.load(choice.strip))?.strip;
    const onItsStaff = strip && choice.row < strip.staves.length;
    if (
      onItsStaff &&
      (strip.events.some(({ id }) => id === event) || strip.bars.some(({ index }) => index === bar))
    )
      return choice;
    const heir = this.headingOf(bar, staff);
    if (!heir || !(await this.load(heir.key))) return undefined;
    return { strip: heir.key, bar, row: Math.max(heir.staves.indexOf(staff ?? 0), 0), event };
  }

  /**
   * The strip that has a bar; with a staff, if one does.
   * @param {number} bar
   * @param {number} [staff]
   * @returns {Heading | undefined}
   */
  headingOf(bar, staff = 0) {
    const strips = this.outline.strips.filter(({ bars }) => bars[0] <= bar && bar < bars[1]);
    return strips.find(({ staves }) => staves.includes(staff)) ?? strips[0];
  }

  /** @param {IntersectionObserverEntry[]} entries */
  seen(entries) {
    for (const { target, isIntersecting } of entries) {
      const view = this.viewAt(target);
      if (view && isIntersecting) {
        this.near.add(view);
        this.loadQuietly(view);
      } else if (view) this.near.delete(view);
    }
  }

  /** @param {EventTarget | null} element */
  viewAt(element) {
    const section = /** @type {Element} */ (element).closest("section");
    return this.views.get(section?.dataset.key ?? "");
  }

  /** @param {StripView} view */
  loadQuietly(view) {
    this.load(view.heading.key).catch((error) => {
      if (view.strip) return; // it stays stale, and is fetched again when it is needed
      view.notice.textContent = error.message;
      view.notice.hidden = false;
    });
  }

  /**
   * A strip as it is now.
   * @param {string} key
   * @returns {Promise<StripView | undefined>}
   */
  async load(key) {
    const view = this.views.get(key);
    if (!view?.stale) return view;
    if (!this.loading.has(view)) this.loading.set(view, this.fetch(view));
    await this.loading.get(view);
    return this.load(key);
  }

  /** @param {StripView} view */
  async fetch(view) {
    const outline = this.outline;
    let strip;
    try {
      strip = await this.supply.strip(view.heading.key, view.strip);
    } catch (error) {
      if (outline === this.outline) throw error;
    } finally {
      if (outline === this.outline) this.loading.delete(view);
    }
    if (!strip || outline !== this.outline) return;
    view.stale = false;
    if (strip.pictured && strip.page !== null) {
      const attach = (/** @type {string} */ url) => {
        if (view.image.getAttribute("href") !== url) view.image.setAttribute("href", url);
      };
      this.supply.picture(outline.pages[strip.page]).then(attach, () => (view.stale = true));
    }
    if (strip === view.strip) return;
    this.keepingStill(() => {
      view.show(strip, this.supply.missing);
      view.resize(this.scaleOf(view));
    });
    this.mark(view);
  }

  /** @param {StripView | undefined} view */
  inSight(view) {
    const [box, frame] = [view?.element, this.element].map((one) => one?.getBoundingClientRect());
    return box && frame && box.bottom > frame.top && box.top < frame.bottom;
  }

  /**
   * Keep the chosen strip, or else the first in sight, where it is while others change height.
   * @param {() => void} change
   */
  keepingStill(change) {
    const held = [this.views.get(this.choice?.strip ?? ""), ...this.views.values()].find((view) =>
      this.inSight(view),
    );
    const top = () => held?.element.getBoundingClientRect().top ?? 0;
    const before = top();
    change();
    if (top() !== before) this.element.scrollTop += top() - before;
  }

  /**
   * So large that a pair fits the screen, where it stays legible.
   * @param {StripView} view
   */
  scaleOf(view) {
    const { width, source, reading } = view.size;
    const across = (this.room.width - 2 * PADDING) / (this.beside ? 2 * width + 1 : width);
    const height = this.beside ? Math.max(source, reading) : source + reading;
    const down = Math.max((this.room.height - TITLE_HEIGHT) / height, SMALLEST_FIT);
    const fit = across < SMALLEST_FIT && !this.beside ? SCROLLED_SCALE : across;
    return this.zoom * Math.max(Math.min(fit, down, LARGEST_FIT), 1);
  }

  /** The panel under it grows and shrinks with each doubt, and the music must not pump with it. */
  refit() {
    const { clientWidth: width, clientHeight } = this.element;
    const window = `${innerWidth} ${innerHeight}`;
    const height = Math.min(
      clientHeight,
      window === this.room.window ? this.room.height : Infinity,
    );
    const followed = this.inSight(this.views.get(this.choice?.strip ?? ""));
    this.room = { window, width, height };
    this.resize();
    if (followed && this.target) this.reveal(this.target);
  }

  resize() {
    this.keepingStill(() => {
      this.list.classList.toggle("beside", this.beside);
      for (const view of this.views.values()) view.resize(this.scaleOf(view));
    });
  }

  /** @param {number} factor */
  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, ZOOM_RANGE[0], ZOOM_RANGE[1]);
    this.resize();
    if (this.target) this.reveal(this.target);
  }

  /** @param {WheelEvent} wheel */
  wheeled(wheel) {
    if (!wheel.ctrlKey) return; // a touchpad's pinch has it too
    wheel.preventDefault();
    this.zoomBy(2 ** (-clamp(wheel.deltaY, -25, 25) / 100));
  }

  /** @param {MouseEvent} click */
  clicked(click) {
    const hit = this.viewAt(click.target)?.hit(click, this.target?.event?.id);
    if (hit) this.onhit(hit);
  }

  /** The choice, as it stands in its strip. */
  get target() {
    const strip = this.choice && this.views.get(this.choice.strip)?.strip;
    return strip && this.choice && targetOf(strip, this.choice);
  }

  /**
   * @param {Choice | undefined} choice
   * @param {boolean} [inSource] Whether it was clicked there, so that its twin is to be shown.
   * @param {boolean} [followed] Whether it follows a change of the score, and is no user's move.
   */
  choose(choice, inSource = false, followed = false) {
    if (!followed) this.moves += 1;
    const before = this.views.get(this.choice?.strip ?? "");
    this.choice = choice;
    if (before) this.mark(before);
    this.changed();
    if (this.target) this.reveal(this.target, inSource);
    this.dispatchEvent(new Event("choose"));
  }

  changed() {
    const target = this.target;
    if (target?.event) this.choice = choiceOf(target.strip, target.event);
    if (target && this.choice) {
      const staff = target.strip.staves[target.row].index;
      this.choice = { ...this.choice, bar: target.bar.index, staff };
    }
    const view = this.views.get(this.choice?.strip ?? "");
    if (view) this.mark(view);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {StripView} view */
  mark(view) {
    view.mark(view.heading.key === this.choice?.strip ? this.target : undefined, this.sounding);
  }

  /** @param {Set<string>} sounding */
  light(sounding) {
    this.sounding = sounding;
    for (const view of this.near) this.mark(view);
  }

  /**
   * Scroll no more than it takes to see the whole pair, or else the target in both its pictures.
   * Where those are too far apart, it shows the source, or with `reading` that.
   * @param {Target} target
   */
  reveal(target, reading = false) {
    const view = this.views.get(target.strip.key);
    if (!view) return;
    const both = view.rectsOf(target);
    const apart =
      both.length > 1 &&
      (both[1].bottom - both[0].top > this.element.clientHeight ||
        both[1].right - both[0].left > this.element.clientWidth);
    const rects = apart ? [both[Number(reading)]] : both;
    const { x, y } = this.element.getBoundingClientRect();
    const { clientWidth, clientHeight } = this.element;
    const whole = view.element.getBoundingClientRect();
    const pair = view.pair.getBoundingClientRect();
    const tall = [whole, pair].find(({ height }) => height <= clientHeight);
    const shown = tall ? [tall] : rects.length ? rects : [pair];
    const [top, bottom] = [shown[0].top, Math.max(...shown.map((rect) => rect.bottom))];
    this.element.scrollTop += shift(top - y, bottom - y, clientHeight);
    if (!rects.length) return;
    const left = Math.min(...rects.map((rect) => rect.left)) - x;
    const right = Math.max(...rects.map((rect) => rect.right)) - x;
    if (left < 0 || right > clientWidth) {
      this.element.scrollLeft += left - Math.max((clientWidth - right + left) / 3, 0);
    }
  }
}

/**
 * By how much to scroll so that a span lies in a window; if it is too long, its start does.
 * @param {number} start
 * @param {number} end
 * @param {number} window
 */
function shift(start, end, window) {
  return Math.min(start, Math.max(end - window, 0));
}
