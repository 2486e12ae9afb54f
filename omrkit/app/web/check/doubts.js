// The queue of doubts, and the card that says what is doubtful about the chosen bar.

/** @import {Correction, Stop} from "../types.js" */
/** @import {ScoreView} from "./score.js" */
import { counted, fill, html, icon, iconButton } from "../dom.js";
import { choiceOf, spotAt } from "./geometry.js";
import { offersOf } from "./offers.js";

const CAVEAT = "An unmarked bar may be wrong too.";

/**
 * What only the editor can do about a doubt.
 * @typedef {{accept: (correction: Correction) => void, confirm: () => void}} Remedies
 */

export class Doubts {
  /**
   * @param {ScoreView} score
   * @param {Remedies} [remedies]
   */
  constructor(score, remedies) {
    this.score = score;
    this.remedies = remedies;
    /** The bars that were found right, while the server has yet to hear of it. */
    this.settled = new Set();
    this.heading = html("h2");
    this.reasons = html("div", { class: "reasons" });
    this.offers = html("div", { class: "offers" });
    this.confirm = html("button", {
      type: "button",
      class: "primary",
      onclick: () => remedies?.confirm(),
    });
    this.steps = [
      iconButton("left", "Previous doubt", () => this.step(-1), "P"),
      iconButton("right", "Next doubt", () => this.step(1), "N"),
    ];
    this.shown = "";
    this.element = html(
      "section",
      { class: "doubts", "aria-label": "Doubts" },
      html("header", {}, this.heading, ...this.steps),
      html("div", { "aria-live": "polite" }, this.reasons),
      remedies && html("div", { class: "answers" }, this.offers, this.confirm),
      html("p", { class: "caveat" }, CAVEAT),
    );
    score.addEventListener("change", () => this.show());
    this.show();
  }

  get queue() {
    return this.score.outline.doubts.filter(({ bar }) => !this.settled.has(bar));
  }

  /** The doubts of the chosen bar in its strip. */
  get current() {
    const target = this.score.target;
    return target?.strip.doubts.filter(({ bar }) => bar === target.bar.index) ?? [];
  }

  get alternatives() {
    return this.remedies ? offersOf(this.score.target) : [];
  }

  /**
   * How a stop lies to the choice: under 0 before it, over 0 after it.
   * @param {Stop} stop
   */
  order(stop) {
    const { choice, outline } = this.score;
    const index = (/** @type {string} */ key) => outline.strips.findIndex((one) => one.key === key);
    return choice ? stop.bar - choice.bar || index(stop.strip) - index(choice.strip) : 1;
  }

  /** @param {number} way */
  async step(way) {
    const queue = way > 0 ? this.queue : this.queue.toReversed();
    const stop = queue.find((one) => way * this.order(one) > 0) ?? queue[0];
    const strip = stop && (await this.score.load(stop.strip))?.strip;
    if (!strip) return;
    const doubts = strip.doubts.filter(({ bar }) => bar === stop.bar);
    const event = strip.events.find(({ id }) => doubts.some((doubt) => doubt.event === id));
    const point = doubts.find((doubt) => doubt.point)?.point;
    const spot = point && spotAt(strip, point);
    const plain = spot?.bar === stop.bar ? spot : { strip: strip.key, bar: stop.bar, row: 0 };
    this.score.choose(event ? choiceOf(strip, event) : plain);
  }

  show() {
    const { queue, current, alternatives } = this;
    const target = this.score.target;
    const bars = [...new Set(queue.map(({ bar }) => bar))];
    const place = target ? bars.indexOf(target.bar.index) : -1;
    const left = bars.length ? `${counted(bars.length, "bar")} to check` : "No bar left to check";
    const heading =
      place < 0 ? left : `${target?.bar.name}: ${place + 1} of ${bars.length} to check`;
    const state = JSON.stringify([
      heading,
      current,
      alternatives,
      target?.bar.name,
      target?.bar.checked,
    ]);
    if (state === this.shown) return;
    this.shown = state;
    this.heading.textContent = heading;
    this.element.classList.toggle("doubtful", current.length > 0);
    for (const button of this.steps) button.disabled = !queue.length;
    const sentence = (/** @type {string} */ text) => text[0].toUpperCase() + text.slice(1);
    fill(
      this.reasons,
      ...current.map(({ reason, subject }) =>
        html(
          "p",
          {},
          subject && html("b", {}, `${sentence(subject)}: `),
          subject ? `${reason}.` : `${sentence(reason)}.`,
        ),
      ),
    );
    fill(
      this.offers,
      ...alternatives.map(({ name, correction, key }) => {
        const onclick = () => this.remedies?.accept(correction);
        return html(
          "button",
          { type: "button", "aria-keyshortcuts": key, onclick },
          html("span", {}, name),
          keyHint(key),
        );
      }),
    );
    const done = !target || target.bar.checked;
    this.confirm.ariaLabel = done ? "Next doubt" : `${target.bar.name} is right`;
    this.confirm.hidden = done && !queue.length;
    const label = done
      ? ["Next", html("span", { class: "long" }, " doubt")]
      : [html("span", { class: "long" }, `${target.bar.name} is `), "right"];
    fill(this.confirm, !done && icon("check"), html("span", {}, ...label), keyHint("Enter"));
  }
}

/** @param {string} key */
const keyHint = (key) => html("kbd", { "aria-hidden": "true" }, key);
