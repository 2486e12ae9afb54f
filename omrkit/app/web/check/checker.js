// What the editor and the page of `-f html` share: the score, its doubts, the player and the keys.

/** @import {Child} from "../dom.js" */
/** @import {Outline, Supply, Target} from "../types.js" */
/** @import {Remedies} from "./doubts.js" */
/** @import {Shortcut} from "./keys.js" */
import { html, iconButton } from "../dom.js";
import { Doubts } from "./doubts.js";
import { listen, showHelp } from "./keys.js";
import { toNextBar, toNextNote, toNextVoice } from "./moving.js";
import { Player } from "./player.js";
import { ScoreView } from "./score.js";
import { audition } from "./synth.js";

const ZOOM_STEP = 1.25;

/**
 * What is chosen, in words.
 * @param {Target} target
 */
function described({ strip, bar, row, event, spot }) {
  const staff = strip.staves[row].name;
  const what = event
    ? [event.name, event.note?.tie && "tied", event.voice > 1 && `voice ${event.voice}`]
    : [];
  const where = [bar.name + (bar.checked ? " (checked)" : ""), staff].filter(Boolean).join(", ");
  const thing = what.filter(Boolean).join(", ") || (spot && "an empty spot");
  return thing ? `${where}: ${thing}` : where;
}

export class Checker {
  /**
   * @param {Supply} supply
   * @param {Outline} outline
   * @param {string} hint What to say while nothing is chosen.
   * @param {Remedies} [remedies]
   */
  constructor(supply, outline, hint, remedies) {
    const score = (this.score = new ScoreView(supply, outline));
    this.doubts = new Doubts(score, remedies);
    this.player = new Player(score);
    this.title = html("h1", {}, outline.title);
    this.status = html("p", { class: "chosen-name", role: "status" }, hint);
    score.onhit = ({ choice, inSource }) => {
      score.choose(choice, inSource);
      this.audition();
    };
    score.addEventListener("change", () => {
      const text = score.target ? described(score.target) : hint;
      if (text !== this.status.textContent) this.status.textContent = text;
    });
    /** @type {Shortcut[]} */
    this.shortcuts = [
      {
        keys: ["N", "P"],
        label: "Next or previous doubt",
        run: (key) => this.doubts.step(key === "N" ? 1 : -1),
      },
      {
        keys: ["Space"],
        label: "Play from the chosen note, or stop",
        run: () => this.player.toggle(),
      },
      { keys: ["Home"], label: "To the beginning", run: () => this.player.toBeginning() },
      this.move(["←", "→"], "Previous or next note", toNextNote),
      this.move(["Ctrl+←", "Ctrl+→"], "Previous or next bar", toNextBar),
      this.move(["Alt+↑", "Alt+↓"], "Note, voice or staff above or below", toNextVoice),
      {
        keys: ["Z", "Shift+Z"],
        label: "Zoom in or out",
        run: (key) => score.zoomBy(ZOOM_STEP ** (key === "Z" ? 1 : -1)),
      },
    ];
  }

  /**
   * @param {string[]} keys Backwards, then forwards.
   * @param {string} label
   * @param {(score: ScoreView, way: number) => Promise<unknown>} go
   * @returns {Shortcut}
   */
  move(keys, label, go) {
    return {
      keys,
      label,
      run: (key) => go(this.score, key === keys[0] ? -1 : 1).then(() => this.audition()),
    };
  }

  audition() {
    const note = this.score.target?.event?.note;
    if (note && !this.player.wanted) audition(note);
  }

  /**
   * Fill the window, and go to the first doubt.
   * @param {object} parts What this page has of its own.
   * @param {Child[]} [parts.before] In the top bar, before the title.
   * @param {Child[]} [parts.menu] In the top bar; on a small screen, in its menu.
   * @param {Child[]} [parts.after] At the top bar's end.
   * @param {Child[]} [parts.banners]
   * @param {Child[]} parts.panel
   * @param {string} parts.help
   * @param {Shortcut[]} [parts.shortcuts]
   * @param {AbortSignal} [parts.signal] It ends the listening for keys.
   */
  async open({
    before = [],
    menu = [],
    after = [],
    banners = [],
    panel,
    help,
    shortcuts = [],
    signal,
  }) {
    const { score, player } = this;
    const all = [...this.shortcuts, ...shortcuts];
    all.push({ keys: ["?"], label: "This help", run: () => showHelp(help, all) });
    const beside = iconButton("beside", "Reading beside the source", () => {
      score.beside = !score.beside;
      beside.setAttribute("aria-pressed", String(score.beside));
      score.zoomBy(1);
    });
    beside.setAttribute("aria-pressed", "false");
    const settings = html(
      "div",
      { class: "settings" },
      ...player.settings,
      html(
        "div",
        { class: "group" },
        player.rewind,
        iconButton("minus", "Zoom out", () => score.zoomBy(1 / ZOOM_STEP), "Shift+Z"),
        iconButton("plus", "Zoom in", () => score.zoomBy(ZOOM_STEP), "Z"),
        beside,
      ),
      ...menu,
      html(
        "button",
        { type: "button", title: "Help and keys (?)", onclick: () => showHelp(help, all) },
        "Help",
      ),
    );
    const expand = (/** @type {boolean} */ open) =>
      more.setAttribute("aria-expanded", String(open));
    const more = iconButton("more", "Tempo, zoom and help", () =>
      expand(more.ariaExpanded !== "true"),
    );
    more.classList.add("more");
    expand(false);
    score.element.addEventListener("pointerdown", () => expand(false));
    const page = html(
      "div",
      { class: "checker" },
      html(
        "header",
        { class: "top" },
        ...before,
        this.title,
        player.button,
        more,
        settings,
        ...after,
      ),
      html("main", {}, ...banners, score.element),
      html("aside", { "aria-label": "Checking" }, this.doubts.element, this.status, ...panel),
    );
    // A click on a button leaves the keys with the score.
    page.addEventListener("mousedown", (event) => {
      if (!(/** @type {Element} */ (event.target).closest("button"))) return;
      event.preventDefault();
      score.element.focus({ preventScroll: true });
    });
    document.body.replaceChildren(page);
    document.title = score.outline.title || "omrkit";
    listen(all, signal);
    signal?.addEventListener("abort", () => player.stop());
    score.element.focus();
    score.refit();
    await this.doubts.step(1);
    await player.prepare();
  }
}
