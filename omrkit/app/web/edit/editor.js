// The editor: the checker, with tools that correct what is chosen.

/** @import {Correction, Info, NoteOrRest, Outline, Status, Target} from "../types.js" */
/** @import {Shortcut} from "../check/keys.js" */
/** @import {Hit} from "../check/strip.js" */
/** @import {Tool} from "./tools/tool.js" */
import { say, sayWhileItLasts } from "../alerts.js";
import { ask, poll } from "../api.js";
import { Checker } from "../check/checker.js";
import { choiceInBar, toNextNote } from "../check/moving.js";
import { OFFER_KEYS } from "../check/offers.js";
import { fill, html, icon, iconButton } from "../dom.js";
import { fileButton, upload } from "../home/files.js";
import { isBusy, progressText } from "../home/progress.js";
import { showDownload } from "./download.js";
import * as mend from "./mending.js";
import { Palette } from "./palette.js";
import { barEndedAt, dragHeads, spotBeside, tabFor } from "./pointing.js";
import { Session, supplyOf } from "./session.js";
import { headTab } from "./tools/heads.js";
import { MARKING_TABS } from "./tools/markings.js";
import { KEYED, NOTE_TAB } from "./tools/notes.js";
import { structureTabs } from "./tools/structure.js";

const HINT = "Click or tap a wrong note, or the spot in the source where one is missing.";
const HELP =
  "Each line of the source has its reading under it, note under note. Orange bars are doubtful, but others may be " +
  "wrong too. Click or tap a note to mend it, a clef or a barline to change that, or an empty spot of the source to " +
  "add what is missing there. Say what is printed, and all that follows from it is read again. Each change is saved at once.";
const STATUS_MILLISECONDS = 1000;

class Editor {
  /**
   * @param {Status} status
   * @param {Outline} outline
   * @param {Info} info
   * @param {AbortSignal} signal
   */
  constructor(status, outline, info, signal) {
    this.status = status;
    this.info = info;
    this.signal = signal;
    this.path = `/scores/${status.id}`;
    const remedies = {
      accept: (/** @type {Correction} */ one) => this.correct(() => [one]),
      confirm: () => this.confirm(),
    };
    this.checker = new Checker(supplyOf(this.path, signal), outline, HINT, remedies);
    this.score = this.checker.score;
    this.session = new Session(this.path, this.score);
    this.tabs = [
      NOTE_TAB,
      ...MARKING_TABS,
      headTab(info.drums),
      ...structureTabs(info.instruments),
    ];
    this.palette = new Palette(this.tabs, this.score, {
      use: (tool) => this.use(tool),
      correct: (make, choice) => this.session.correct(make, choice),
    });
    /** @type {{tool: Tool, from: NoteOrRest} | undefined} A slur or a hairpin that awaits its end. */
    this.line = undefined;
    /** Whether a click on the source opened the tab, and not the user. */
    this.guessedTab = "";
    this.prompt = html("div", { class: "banner prompt", role: "status" });
    this.progress = html("div", { class: "banner" });
    this.saved = html("span", { class: "saved" });
    this.undo = iconButton("undo", "Undo", () => this.session.travel("undo"), "Ctrl+Z");
    this.redo = iconButton("redo", "Redo", () => this.session.travel("redo"), "Ctrl+Y");
    this.score.onhit = (hit) => this.pointed(hit);
    dragHeads(this.score, (steps) => this.correct((target) => mend.moved(target, steps)));
    this.session.addEventListener("busy", () => this.showState());
    this.session.addEventListener("score", () => {
      this.checker.player.forget();
      this.showState();
    });
    addEventListener("beforeunload", (event) => this.session.unsaved && event.preventDefault(), {
      signal,
    });
  }

  async open() {
    const { status, signal } = this;
    /** @param {File[]} files */
    const addScans = async (files) =>
      this.session.follow(await upload(`${this.path}/files`, files, this.info), true);
    const download = html(
      "button",
      { type: "button", class: "primary", onclick: () => this.download() },
      icon("download"),
      html("span", {}, "Download"),
    );
    this.showState();
    poll(
      () => this.look(),
      (error) => this.session.unsaved || sayWhileItLasts(error),
      signal,
      STATUS_MILLISECONDS,
    );
    await this.checker.open({
      before: [
        html(
          "a",
          { href: "#scores", "aria-label": "All scores", title: "All scores" },
          icon("left"),
        ),
      ],
      menu: [
        status.imported
          ? fileButton("Add its scans", addScans, signal)
          : html("a", { href: `#pages/${status.id}` }, "Pages"),
      ],
      after: [this.undo, this.redo, download],
      banners: [this.progress, this.prompt],
      panel: [this.palette.element],
      help: HELP,
      shortcuts: this.shortcuts(),
      signal,
    });
    this.checker.title.after(this.saved);
  }

  /** @returns {Shortcut[]} */
  shortcuts() {
    const groups = this.tabs.flatMap((tab) => tab.groups);
    const tools = new Set(groups.flatMap((group) => group.tools ?? []));
    const fields = groups.flatMap((group) => group.fields ?? []);
    const accept = (/** @type {string} */ key) => {
      const offer = this.checker.doubts.alternatives[OFFER_KEYS.indexOf(key)];
      if (offer) this.correct(() => [offer.correction]);
    };
    const insert = (/** @type {string} */ key) => {
      const spot =
        this.score.target && spotBeside(this.score.target, key.startsWith("Shift") ? -1 : 1);
      if (spot) this.score.choose(spot);
      this.palette.show("Note");
    };
    return [
      {
        keys: ["Enter"],
        label: "This bar is right; next doubt",
        run: () => (this.line ? this.endLine() : this.confirm()),
      },
      { keys: OFFER_KEYS, label: "Take the first, second or third offer", run: accept },
      { keys: ["Ctrl+Z"], label: "Undo", run: () => this.session.travel("undo") },
      { keys: ["Ctrl+Y", "Ctrl+Shift+Z"], label: "Redo", run: () => this.session.travel("redo") },
      { keys: ["Ctrl+S"], label: "Download", run: () => this.download() },
      {
        keys: ["Escape"],
        label: "Choose nothing",
        run: () => (this.line ? this.setLine(undefined) : this.score.choose(undefined)),
      },
      {
        keys: ["Q", "Shift+Q"],
        label: "A spot for a new note, after or before this one",
        run: insert,
      },
      ...[...tools].flatMap((tool) =>
        tool.keys ? { keys: tool.keys, label: tool.label, run: () => this.use(tool) } : [],
      ),
      ...KEYED.map(({ keys, label, make }) => ({
        keys,
        label,
        run: (/** @type {string} */ key) => this.correct((target) => make(target, key)),
      })),
      ...fields.flatMap(({ keys, label, name }) =>
        keys ? { keys, label, run: () => this.palette.edit(name) } : [],
      ),
    ];
  }

  async look() {
    this.status = await ask(this.path);
    const { state, id } = this.status;
    const text = state === "ready" ? "" : progressText(this.status);
    if (text !== this.progress.dataset.text) {
      this.progress.dataset.text = text;
      const cancel = () => ask(`${this.path}/cancel`, "POST").then(() => this.look());
      const action = isBusy(this.status)
        ? html("button", { type: "button", onclick: cancel }, "Cancel")
        : html("a", { href: `#pages/${id}` }, "Pages");
      fill(this.progress, text && html("span", {}, text), text && action);
    }
    await this.session.follow(this.status);
  }

  showState() {
    const { title, undo, redo } = this.score.outline;
    this.saved.textContent = this.session.unsaved ? "Saving…" : undo || redo ? "Saved" : "";
    this.score.element.ariaBusy = String(this.session.unsaved > 0);
    [this.undo.ariaDisabled, this.redo.ariaDisabled] = [String(!undo), String(!redo)];
    this.checker.title.textContent = title;
  }

  /**
   * A note whose pitch has changed is sounded.
   * @param {(target: Target) => Correction[]} make
   */
  async correct(make) {
    const before = this.score.target?.event;
    const done = await this.session.correct(make);
    const after = this.score.target?.event;
    if (done && after?.note?.key !== before?.note?.key && (!before || before.id === after?.id))
      this.checker.audition();
  }

  /** @param {Tool} tool */
  use(tool) {
    const { choice, target } = this.score;
    const { make, steps, line } = tool;
    if (steps && choice && target?.spot && !this.session.unsaved) {
      this.score.choose({ ...choice, event: undefined, position: target.spot.position + steps });
    } else if (steps) this.correct((now) => mend.moved(now, steps));
    else if (make) this.correct(make);
    else if (this.line) this.endLine();
    else if (line && target?.event && !tool.pressed?.(target)) {
      this.setLine({ tool, from: target.event });
      toNextNote(this.score, 1);
    } else if (line) this.correct((now) => mend.ofEvent(now, line.kind, line.none));
  }

  /** @param {Editor["line"]} line */
  setLine(line) {
    this.line = line;
    const text =
      line &&
      `Click or tap the last note of the ${line.tool.label.toLowerCase()}, or go there and press Enter.`;
    fill(
      this.prompt,
      text && html("span", {}, text),
      line && html("button", { type: "button", onclick: () => this.setLine(undefined) }, "Cancel"),
    );
  }

  endLine() {
    const [from, line] = [this.line?.from, this.line?.tool.line];
    const to = this.score.target?.event;
    if (!from || !line) return;
    if (!to || to.chord === from.chord) return say("Click or tap another note, on which it ends.");
    this.setLine(undefined);
    this.correct(() => mend.spanned(line.kind, line.value, [from, to]));
  }

  /** @param {Hit} hit */
  pointed({ choice, label, inSource }) {
    const { score, palette } = this;
    score.choose(choice, inSource);
    const target = score.target;
    if (this.line) return this.endLine();
    if (label && label.field !== "marks") return palette.edit(label.field, label.verse);
    this.checker.audition();
    const guess = label ? "Marks" : target?.spot ? tabFor(target) : "Note";
    if (target && guess === "Bar") score.choose(barEndedAt(target) ?? choice);
    // A tab that the user opened stays open, unless the click is plainly for another.
    if (guess !== "Note" || palette.current === this.guessedTab)
      palette.show((this.guessedTab = guess));
  }

  /** A bar of a large system is right only after each of its strips' doubts was seen. */
  confirm() {
    const { doubts } = this.checker;
    const target = this.score.target;
    const more = doubts.queue.some(
      (stop) => stop.bar === target?.bar.index && doubts.order(stop) > 0,
    );
    if (target && !target.bar.checked && !more) {
      const { index } = target.bar;
      doubts.settled.add(index);
      this.session
        .correct((now) => mend.ofBar(now, "checked", true))
        .then(() => {
          doubts.settled.delete(index);
          doubts.show();
        });
    }
    if (doubts.queue.length) doubts.step(1);
    else if (target && !this.checker.doubts.current.length) {
      choiceInBar(this.score, target.bar.index + 1, target.strip.staves[target.row].index).then(
        (next) => next && this.score.choose(next),
      );
    }
  }

  download() {
    const caution =
      this.status.state === "ready" ? "" : "Not all pages are read: the file will lack the others.";
    showDownload(this.path, this.score.outline, this.info, caution, () => this.session.last);
  }
}

/**
 * @param {string} id
 * @param {Info} info
 * @param {AbortSignal} signal
 */
export async function showEditor(id, info, signal) {
  const back = html("a", { href: "#scores" }, "All scores");
  fill(
    document.body,
    html("main", { class: "home" }, html("p", { role: "status" }, "Opening the score…"), back),
  );
  /** @type {Status} */
  const status = await ask(`/scores/${id}`);
  if (!status.revision) return location.replace(`#read/${id}`);
  const outline = await ask(`/scores/${id}/outline`);
  if (!signal.aborted) await new Editor(status, outline, info, signal).open();
}
