// The tools on the screen, in tabs. They show the state of what is chosen.

/** @import {Choice, Correction, Target} from "../types.js" */
/** @import {ScoreView} from "../check/score.js" */
/** @import {Field, Group, Tab, Tool} from "./tools/tool.js" */
import { toNextNote } from "../check/moving.js";
import { html, icon, svg } from "../dom.js";

const VERSES = 9;

/**
 * @typedef {object} Actions
 * @property {(tool: Tool) => void} use
 * @property {(make: (target: Target) => Correction[], choice: Choice | undefined) => Promise<unknown>} correct
 */

export class Palette {
  /**
   * @param {Tab[]} tabs
   * @param {ScoreView} score
   * @param {Actions} actions
   */
  constructor(tabs, score, actions) {
    this.score = score;
    this.actions = actions;
    /** @type {((target: Target | undefined) => void)[]} */
    this.updates = [];
    /** @type {Map<string, {tab: string, control: HTMLInputElement | HTMLSelectElement}>} */
    this.fields = new Map();
    const numbers = Array.from({ length: VERSES }, (_, n) =>
      html("option", { value: n + 1 }, `Verse ${n + 1}`),
    );
    this.verse = html(
      "select",
      { "aria-label": "Verse", onchange: () => this.update() },
      ...numbers,
    );
    this.tabs = tabs.map(({ name, groups }) => {
      const [id, panelId] = [`tab-${name}`, `tools-${name}`];
      const attributes = {
        type: "button",
        role: "tab",
        id,
        "aria-controls": panelId,
        onclick: () => {
          // On a phone, a second tap folds the tools away.
          const again = name === this.current && !this.element.classList.contains("folded");
          this.show(name);
          this.element.classList.toggle("folded", again);
        },
      };
      const panel = html(
        "div",
        { role: "tabpanel", id: panelId, "aria-labelledby": id },
        ...groups.map((group) => this.group(group, name)),
      );
      return { name, button: html("button", attributes, name), panel };
    });
    const list = html(
      "div",
      { role: "tablist", "aria-label": "Tools", onkeydown: (event) => this.step(event) },
      ...this.tabs.map(({ button }) => button),
    );
    this.element = html(
      "section",
      { class: "palette", "aria-label": "Tools" },
      list,
      ...this.tabs.map(({ panel }) => panel),
    );
    this.current = "";
    this.show(tabs[0].name);
    score.addEventListener("change", () => this.update());
    this.update();
  }

  /** @param {string} name */
  show(name) {
    this.current = name;
    this.element.classList.remove("folded");
    for (const tab of this.tabs) {
      tab.panel.hidden = tab.name !== name;
      tab.button.ariaSelected = String(tab.name === name);
      tab.button.tabIndex = tab.name === name ? 0 : -1;
    }
  }

  /** @param {KeyboardEvent} event */
  step(event) {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    const index = this.tabs.findIndex(({ name }) => name === this.current) + way;
    const { name, button } = this.tabs[(index + this.tabs.length) % this.tabs.length];
    this.show(name);
    button.focus();
  }

  /**
   * Put the cursor in a field.
   * @param {string} name
   * @param {number} [verse]
   */
  edit(name, verse) {
    const field = this.fields.get(name);
    if (!field) return;
    if (verse) this.verse.value = String(verse);
    this.update();
    this.show(field.tab);
    field.control.focus();
    if (field.control instanceof HTMLInputElement) field.control.select();
  }

  update() {
    const target = this.score.target;
    for (const update of this.updates) update(target);
  }

  /**
   * @param {Group} group
   * @param {string} tab
   */
  group({ title, shown, tools, fields }, tab) {
    const element = html(
      "div",
      { role: "group", "aria-label": title },
      title && html("h3", {}, title),
      tools && html("div", { class: "tools" }, ...tools.map((tool) => this.button(tool))),
      fields && html("div", { class: "fields" }, ...fields.map((field) => this.field(field, tab))),
    );
    if (shown) this.updates.push((target) => (element.hidden = !shown(target)));
    return element;
  }

  /** @param {Tool} tool */
  button(tool) {
    const { label, glyph, text, keys, applies, pressed } = tool;
    const sign =
      glyph && svg("text", { x: 16, y: glyph[1], "font-size": glyph[2] ?? 28 }, glyph[0]);
    const face =
      (sign && svg("svg", { class: "glyph", viewBox: "0 0 32 32", "aria-hidden": "true" }, sign)) ??
      (tool.icon && icon(tool.icon)) ??
      text;
    const title = keys ? `${label} (${keys.join(" or ")})` : label;
    const attributes = {
      type: "button",
      class: !face && "worded",
      title,
      "aria-label": label,
      onclick: () => this.actions.use(tool),
    };
    const button = html(
      "button",
      attributes,
      face ?? label,
      face && keys?.[0].length === 1 && !tool.steps && html("kbd", {}, keys[0]),
    );
    this.updates.push((target) => {
      // Not `disabled`: the focus would be lost, and a click could not say what is missing.
      button.ariaDisabled = String(!target || Boolean(applies && !applies(target)));
      if (pressed) button.ariaPressed = String(Boolean(target && pressed(target)));
    });
    return button;
  }

  /**
   * @param {Field} field
   * @param {string} tab
   */
  field(field, tab) {
    const { name, label, options, suggestions, example, applies, verses } = field;
    const list =
      suggestions &&
      html(
        "datalist",
        { id: `list-${name}` },
        ...suggestions.map((value) => html("option", { value })),
      );
    const control = options
      ? html("select", {}, ...options.map(([value, text]) => html("option", { value }, text)))
      : html("input", {
          list: list?.id,
          placeholder: example && `as in ${example}`,
          autocomplete: "off",
          autocapitalize: "off",
          spellcheck: "false",
          enterkeyhint: "done",
          maxlength: 500,
        });
    control.id = `field-${name}`;
    this.fields.set(name, { tab, control });
    /** What the control shows the value of. Typing may end after something else was chosen. */
    let shown = { choice: this.score.choice, subject: "", verse: 1, value: "" };
    const commit = () => {
      const [{ choice, verse, value: before }, value] = [shown, control.value.trim()];
      if (value === before || (suggestions && !value)) return;
      shown.value = value;
      this.actions
        .correct((target) => field.set(target, value, verse), choice)
        .then(() => this.update());
    };
    this.updates.push((target) => {
      const verse = Number(this.verse.value);
      const subject = target
        ? `${target.strip.key} ${target.bar.index} ${target.row} ${target.event?.id} ${verse}`
        : "";
      if (subject === shown.subject && !options && control === document.activeElement) return;
      const value = target ? field.get(target, verse) : "";
      shown = { choice: this.score.choice, subject, verse, value };
      control.value = value;
      control.disabled = !target || Boolean(applies && !applies(target));
      if (control instanceof HTMLInputElement && control === document.activeElement)
        control.select();
    });
    control.addEventListener("change", commit);
    if (suggestions && control instanceof HTMLInputElement) {
      // A browser suggests only what matches the field's text, so that makes way.
      control.addEventListener(
        "focus",
        () => ([control.placeholder, control.value] = [control.value, ""]),
      );
      control.addEventListener("blur", () => (control.value ||= shown.value));
    }
    control.addEventListener("keydown", (event) => {
      const { key } = /** @type {KeyboardEvent} */ (event);
      if (key === "Escape") control.value = shown.value;
      if (key !== "Escape" && (key !== "Enter" || options)) return;
      event.preventDefault();
      commit();
      this.score.element.focus({ preventScroll: true });
    });
    if (field.runsOn) {
      // Not by key: a phone's keyboard tells of none.
      control.addEventListener("beforeinput", (event) => {
        const { data } = /** @type {InputEvent} */ (event);
        if (data !== " " && !(verses && data === "-")) return;
        event.preventDefault();
        if (data === "-" && control.value) control.value = control.value.replace(/-?$/, "-");
        commit();
        this.runOn(field);
      });
    }
    return html(
      "div",
      { class: `field ${name}` },
      html("label", { for: control.id }, label),
      control,
      verses && this.verse,
      list,
    );
  }

  /**
   * To the next note that a field applies to.
   * @param {Field} field
   */
  async runOn({ name, applies }) {
    for (let before; before !== (before = this.score.choice);) {
      await toNextNote(this.score, 1);
      if (this.score.target && applies?.(this.score.target)) break;
    }
    this.edit(name);
  }
}
