// Send corrections in the order in which they were made, and keep the score up to date.

/** @import {Correction, Outline, Status, Supply, Target} from "../types.js" */
/** @import {ScoreView} from "../check/score.js" */
import { say, sayWhileItLasts } from "../alerts.js";
import { ask, pause, pictureUrl, ServerError } from "../api.js";
import { targetOf } from "../check/geometry.js";
import { choiceAt } from "./pointing.js";

const RETRY_MILLISECONDS = 1000;

/**
 * @param {string} path The score's.
 * @param {AbortSignal} signal
 * @returns {Supply}
 */
export function supplyOf(path, signal) {
  /** @type {Map<string, Promise<string>>} */
  const pictures = new Map();
  return {
    async strip(key, known) {
      const strip = await ask(`${path}/strips/${key}?known=${known?.digest ?? ""}`);
      return strip.digest === known?.digest ? known : strip;
    },
    picture(page) {
      const url = pictures.get(page) ?? pictureUrl(`${path}/pictures/${page}`, signal);
      pictures.set(page, url);
      url.catch(() => pictures.delete(page));
      return url;
    },
    performance: () => ask(`${path}/performance`),
    missing:
      "The scan is missing. To see it here, choose “Add its scans” and the file that is named above.",
  };
}

/** It sends "busy" when its count of open tasks changes, and "score" when the music has. */
export class Session extends EventTarget {
  /**
   * @param {string} path The score's.
   * @param {ScoreView} score
   */
  constructor(path, score) {
    super();
    this.path = path;
    this.score = score;
    /** The count of changes that the server has yet to store. */
    this.unsaved = 0;
    /** @type {Promise<unknown>} */
    this.last = Promise.resolve();
  }

  /**
   * Run a task after those before it. One that fails is told of, and stops no other.
   * @param {() => Promise<unknown>} task
   * @returns {Promise<boolean>} Whether it went well.
   */
  enqueue(task) {
    this.count(1);
    const done = this.last.then(task).then(
      () => true,
      (error) => (say(error.message), false),
    );
    return (this.last = done.finally(() => this.count(-1)));
  }

  /** @param {number} change */
  count(change) {
    this.unsaved += change;
    this.dispatchEvent(new Event("busy"));
  }

  /**
   * Correct what is chosen now. `make` sees it as the corrections before this one have left it.
   * @param {(target: Target) => Correction[]} make
   */
  correct(make, choice = this.score.choice) {
    const { moves } = this.score;
    return this.enqueue(async () => {
      const found = await patiently(() => this.score.relocate(choice));
      const strip = found && this.score.views.get(found.strip)?.strip;
      if (!strip) throw new Error("Click or tap a note or a bar first.");
      const corrections = make(targetOf(strip, found));
      if (!corrections.length) return;
      const body = { corrections, pages: this.score.outline.pages };
      const outline = await patiently(() => ask(`${this.path}/corrections`, "POST", body));
      say("");
      await this.show(outline);
      // Its bars have other numbers now, and may lie in another strip.
      if (corrections[0].kind === "system") await this.visit(corrections[0], moves);
    });
  }

  /**
   * Go to where a correction points, unless the user has meanwhile moved on.
   * @param {Correction | undefined} correction
   * @param {number} moves How often the choice had been moved when the task was given.
   */
  async visit(correction, moves) {
    const choice = correction && (await choiceAt(this.score, correction));
    if (choice && this.score.moves === moves) this.score.choose(choice, false, true);
  }

  /** @param {"undo" | "redo"} way */
  travel(way) {
    const { moves } = this.score;
    return this.enqueue(async () => {
      const { outline } = this.score;
      if (!outline[way]) return;
      /** @type {Outline} */
      const changed = await ask(`${this.path}/${way}?revision=${outline.revision}`, "POST");
      say("");
      await this.show(changed);
      await this.visit(changed.step?.[0], moves);
    });
  }

  /**
   * Take over what another tab has corrected, and the pages that were read meanwhile.
   * @param {Status} status
   */
  async follow(status, anyway = false) {
    const current = status.revision === this.score.outline.revision;
    if (!anyway && (current || this.unsaved)) return;
    const done = this.last.then(async () => this.show(await ask(`${this.path}/outline`)));
    this.last = done.catch(() => {});
    await done;
  }

  /** @param {Outline} outline */
  async show(outline) {
    await this.score.update(outline);
    this.dispatchEvent(new Event("score"));
  }
}

/**
 * Try until a server answers. A correction that arrives twice says no more than it did once.
 * @template T
 * @param {() => Promise<T>} attempt
 * @returns {Promise<T>}
 */
async function patiently(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof ServerError && error.unheard)) throw error;
      sayWhileItLasts(
        new Error(
          "The server has stopped, and your last change is not saved yet. Keep this tab open and start “omrkit serve” again.",
        ),
      );
      await pause(RETRY_MILLISECONDS);
    }
  }
}
