// A score's pages while they are read: order them, turn them, leave some out, or cancel.

/** @import {Info, PageChoice, Status} from "../types.js" */
import { sayWhileItLasts } from "../alerts.js";
import { ask, pictureUrl, poll } from "../api.js";
import { counted, fill, html, icon, iconButton } from "../dom.js";
import { fileButton, upload } from "./files.js";
import { isBusy, pagesDone, progressText } from "./progress.js";

/** @param {PageChoice} page */
const keyOf = ({ file, number }) => `${file}/${number}`;

class Pages {
  /**
   * @param {Status} status
   * @param {boolean} onward Whether to open the editor as soon as there is a reading.
   * @param {Info} info
   * @param {AbortSignal} signal
   */
  constructor(status, onward, info, signal) {
    this.status = status;
    this.path = `/scores/${status.id}`;
    // Several files may be in the wrong order, so their user gets a look at them first.
    this.onward = onward && (status.files.length <= 1 || !isBusy(status));
    this.signal = signal;
    /** The count of changes that were made here, and of those that the server has yet to answer. */
    this.changes = { made: 0, open: 0 };
    this.sending = Promise.resolve();
    /** @type {Map<string, HTMLLIElement>} */
    this.cards = new Map();
    this.dragged = "";
    this.sight = new IntersectionObserver((entries) =>
      entries.forEach((entry) => this.seen(entry)),
    );
    this.text = html("p", { role: "status" });
    this.bar = html("progress", { "aria-label": "Pages read" });
    this.cancel = html(
      "button",
      { type: "button", onclick: () => this.send("/cancel", "POST") },
      "Cancel",
    );
    this.resume = html(
      "button",
      { type: "button", onclick: () => this.choose(this.status.pages) },
      "Read on",
    );
    this.restore = html("button", {
      type: "button",
      onclick: () => this.choose([...this.status.pages, ...this.leftOut]),
    });
    const open = () => (location.hash = `score/${status.id}`);
    this.check = html(
      "button",
      { type: "button", class: "primary", onclick: open },
      "Check the reading",
    );
    this.list = html("ol", { class: "pages" });
    /** @param {File[]} files */
    const add = async (files) => {
      this.onward = false;
      this.show(await upload(`${this.path}/files`, files, info));
    };
    const actions = [
      this.cancel,
      this.resume,
      this.restore,
      fileButton("Add pages", add, signal),
      this.check,
    ];
    document.title = status.name;
    fill(
      document.body,
      html(
        "header",
        { class: "top" },
        html("a", { href: "#scores", "aria-label": "All scores" }, icon("left")),
        html("h1", {}, status.name),
      ),
      html(
        "main",
        { class: "home wide" },
        html(
          "section",
          { class: "progress" },
          html("div", {}, this.text, this.bar),
          html("div", { class: "group" }, ...actions),
        ),
        html(
          "p",
          { class: "small" },
          "Put the pages in order; corrections move with them. A page that lies on its side is usually set upright by itself. If you turn one, it is read anew.",
        ),
        this.list,
      ),
    );
    this.show(status);
  }

  /** @returns {PageChoice[]} */
  get leftOut() {
    const chosen = new Set(this.status.pages.map(keyOf));
    const all = this.status.files.flatMap(({ pages }, file) =>
      Array.from({ length: pages }, (_, index) => ({ file, number: index + 1, turn: 0 })),
    );
    return all.filter((page) => !chosen.has(keyOf(page)));
  }

  async look() {
    const { made } = this.changes;
    const status = await ask(this.path);
    if (made === this.changes.made && !this.changes.open) this.show(status);
  }

  /**
   * @param {string} path
   * @param {string} method
   * @param {object} [body]
   */
  send(path, method, body) {
    this.onward = false;
    this.changes.made++;
    this.changes.open++;
    const sent = this.sending
      .then(() => ask(this.path + path, method, body))
      .finally(() => this.changes.open--);
    this.sending = sent.catch(() => {});
    return sent.then(() => this.look());
  }

  /** @param {PageChoice[]} pages */
  choose(pages) {
    this.onward = false;
    this.show({ ...this.status, pages, state: "queued" });
    return this.send("/pages", "PUT", {
      pages: pages.map(({ file, number, turn }) => ({ file, number, turn })),
    });
  }

  /** @param {Status} status */
  show(status) {
    if (this.signal.aborted) return;
    this.status = status;
    if (status.revision && (this.onward || status.imported))
      return location.replace(`#score/${status.id}`);
    if (this.text.textContent !== progressText(status))
      this.text.textContent = progressText(status);
    this.text.classList.toggle("notice", status.state === "failed");
    [this.bar.max, this.bar.value] = [status.pages.length || 1, pagesDone(status)];
    if (isBusy(status) && !pagesDone(status)) this.bar.removeAttribute("value");
    this.bar.hidden = this.cancel.hidden = !isBusy(status);
    const failed = !isBusy(status) && status.pages.some(({ problem }) => problem);
    this.resume.hidden = status.state !== "cancelled" && !failed;
    this.resume.textContent = failed ? "Try again" : "Read on";
    this.check.disabled = !status.revision;
    this.restore.hidden = !this.leftOut.length;
    this.restore.textContent = `Put back ${counted(this.leftOut.length, "page")}`;
    const focus = /** @type {HTMLElement | null} */ (document.activeElement);
    const cards = status.pages.map((page, index) => this.card(page, index));
    if (
      cards.length !== this.list.children.length ||
      cards.some((card, n) => card !== this.list.children[n])
    ) {
      fill(this.list, ...cards);
      focus?.focus();
    }
  }

  /**
   * @param {PageChoice} page
   * @param {number} index
   */
  card(page, index) {
    const key = keyOf(page);
    const card = this.cards.get(key) ?? this.newCard(page);
    this.cards.set(key, card);
    card.dataset.turn = String(page.turn);
    card.classList.toggle("done", Boolean(page.done && !page.problem));
    const problem = card.querySelectorAll("p")[1];
    [problem.textContent, problem.hidden] = [page.problem ?? "", !page.problem];
    const [earlier, , remove, later] = card.querySelectorAll("button");
    const count = this.status.pages.length;
    [earlier.disabled, remove.disabled, later.disabled] = [!index, count < 2, index + 1 === count];
    return card;
  }

  /** @param {PageChoice} page */
  newCard(page) {
    const key = keyOf(page);
    const file = this.status.files[page.file];
    const name = file.pages > 1 ? `${file.name}, page ${page.number}` : file.name;
    const index = (of = key) => this.status.pages.findIndex((one) => keyOf(one) === of);
    /**
     * @param {number} from
     * @param {number} to
     */
    const move = (from, to) =>
      this.choose(this.status.pages.toSpliced(from, 1).toSpliced(to, 0, this.status.pages[from]));
    const turn = () => {
      const now = this.status.pages[index()];
      return this.choose(
        this.status.pages.with(index(), { ...now, turn: (now.turn + 90) % 360, done: false }),
      );
    };
    const card = html(
      "li",
      {
        draggable: "true",
        ondragstart: () => (this.dragged = key),
        ondragend: () => (this.dragged = ""),
        ondrop: () => this.dragged && this.dragged !== key && move(index(this.dragged), index()),
      },
      html(
        "div",
        { class: "thumbnail" },
        html("img", { alt: "", draggable: "false", "data-key": key }),
      ),
      html("p", { title: name }, this.status.files.length > 1 ? name : `Page ${page.number}`),
      html("p", { class: "notice", hidden: true }),
      html(
        "div",
        { class: "group" },
        iconButton("left", `Move ${name} earlier`, () => move(index(), index() - 1)),
        iconButton("turn", `Turn ${name}`, turn),
        iconButton("trash", `Leave out ${name}`, () =>
          this.choose(this.status.pages.toSpliced(index(), 1)),
        ),
        iconButton("right", `Move ${name} later`, () => move(index(), index() + 1)),
      ),
    );
    this.sight.observe(card);
    return card;
  }

  /** @param {IntersectionObserverEntry} entry */
  seen({ target, isIntersecting }) {
    const image = target.querySelector("img");
    if (!isIntersecting || !image) return;
    this.sight.unobserve(target);
    pictureUrl(`${this.path}/thumbnails/${image.dataset.key}`, this.signal).then(
      (url) => (image.src = url),
      (error) => (image.alt = error.message),
    );
  }
}

/**
 * @param {string} id
 * @param {boolean} onward
 * @param {Info} info
 * @param {AbortSignal} signal
 */
export async function showPages(id, onward, info, signal) {
  const status = await ask(`/scores/${id}`);
  if (signal.aborted) return;
  const pages = new Pages(status, onward, info, signal);
  await poll(() => pages.look(), sayWhileItLasts, signal);
}
