// Play the score from the chosen bar, and follow it in both pictures.

/** @import {Performance, Sound, Target} from "../types.js" */
/** @import {ScoreView} from "./score.js" */
import { clamp, fill, html, icon, iconButton } from "../dom.js";
import { choiceInBar } from "./moving.js";
import { sound, speaker } from "./synth.js";

const TEMPO_RANGE = [20, 400]; // quarters a minute
const BACKGROUND = 0.25; // the loudness of the other parts, 12 dB under the one to the fore
const AHEAD = 1.5; // seconds: the timer of a tab in the background runs once a second
const LEAD_IN = 0.08; // seconds
const TICK = 40; // milliseconds
const MOMENT = 1e-3; // seconds: times are rounded

export class Player {
  /** @param {ScoreView} score */
  constructor(score) {
    this.score = score;
    /** @type {Performance | undefined} */
    this.performance = undefined;
    /** @type {{output: AudioNode, timer: number} | undefined} */
    this.playing = undefined;
    /** Whether the user wants it to play, which may be before the performance has come. */
    this.wanted = false;
    /** In the performance's seconds: where it is, or where it stopped. */
    this.now = 0;
    /** Whether to go on from `now`, since nothing was chosen after it stopped. */
    this.paused = false;
    /** The share of the written tempo. */
    this.speed = 1;
    this.button = html("button", {
      type: "button",
      class: "play",
      title: "Play or stop (Space)",
      onclick: () => this.toggle(),
    });
    this.rewind = iconButton("start", "To the beginning", () => this.toBeginning(), "Home");
    this.tempo = html("input", {
      type: "number",
      min: TEMPO_RANGE[0],
      max: TEMPO_RANGE[1],
      onchange: () => this.retime(),
    });
    this.fore = html("select", { onchange: () => this.restart() });
    this.settings = [
      html(
        "label",
        { title: "Quarter notes a minute at the start; later changes follow" },
        "Tempo",
        this.tempo,
      ),
      html("label", { hidden: true }, "Hear", this.fore),
    ];
    this.label();
    score.addEventListener("choose", () => {
      this.paused = false;
      if (this.playing) this.start();
    });
  }

  label() {
    const text = html("span", {}, this.wanted ? "Stop" : "Play");
    fill(this.button, icon(this.wanted ? "stop" : "play"), text);
  }

  /** The score has changed. */
  forget() {
    this.stop();
    this.performance = undefined;
  }

  async prepare() {
    if (this.performance) return this.performance;
    const outline = this.score.outline;
    const performance = await this.score.supply.performance();
    if (outline === this.score.outline) this.performance = performance;
    const chosen = this.fore.value;
    const parts = performance.parts.map((name, index) =>
      html("option", { value: index }, `${name} to the fore`),
    );
    fill(this.fore, html("option", { value: "" }, "All parts alike"), ...parts);
    this.fore.value = Number(chosen) < parts.length ? chosen : "";
    this.settings[1].hidden = parts.length < 2;
    this.tempo.value = String(Math.round(performance.tempo * this.speed));
    return performance;
  }

  async retime() {
    const typed = this.tempo.valueAsNumber;
    const { tempo } = await this.prepare();
    this.speed = Number.isNaN(typed) ? 1 : clamp(typed, TEMPO_RANGE[0], TEMPO_RANGE[1]) / tempo;
    this.tempo.value = String(Math.round(tempo * this.speed));
    this.restart();
  }

  restart() {
    if (!this.playing) return;
    this.paused = true;
    this.start();
  }

  toggle() {
    return this.wanted ? this.stop() : this.start();
  }

  async toBeginning() {
    this.now = 0;
    this.score.choose(await choiceInBar(this.score, this.performance?.passes[0]?.[0] ?? 0));
    this.score.element.scrollTo(0, 0);
  }

  /**
   * When a target is played: on the pass that was last heard, if its bar is repeated.
   * @param {Performance} performance
   * @param {Target | undefined} target
   */
  timeOf({ passes, sounds }, target) {
    if (!target) return 0;
    const own = passes.filter(([bar]) => bar === target.bar.index);
    const pass = own.find(([, start, end]) => start <= this.now && this.now < end) ?? own[0];
    if (!pass) return 0;
    const [, start, end] = pass;
    const struck = sounds.find(
      (one) => one[6] === target.event?.id && start <= one[0] + MOMENT && one[0] < end,
    );
    return (
      struck?.[0] ?? start + ((end - start) * (target.event?.onset ?? 0)) / (target.bar.length || 1)
    );
  }

  async start() {
    const context = speaker();
    this.wanted = true;
    this.label();
    const performance = await this.prepare().catch((error) => {
      this.stop();
      throw error;
    });
    if (!this.wanted) return;
    this.silence();
    const { sounds, passes } = performance;
    const from = this.paused ? this.now : this.timeOf(performance, this.score.target);
    const zero = context.currentTime + LEAD_IN - from / this.speed;
    const output = new DynamicsCompressorNode(context);
    output.connect(context.destination);
    let due = sounds.findIndex(([start]) => start >= from - MOMENT);
    /** @type {Sound[]} */
    let heard = [];
    let shown = "";
    const tick = () => {
      const now = (this.now = Math.max((context.currentTime - zero) * this.speed, from));
      for (; due >= 0 && due < sounds.length && sounds[due][0] < now + AHEAD * this.speed; due++) {
        this.schedule(sounds[due], zero, output);
        heard.push(sounds[due]);
      }
      heard = heard.filter(([, end]) => end > now);
      const pass = passes.find(([, , end]) => now + MOMENT < end);
      if (!pass) return this.finish();
      const ids = heard.filter(([start]) => start <= now + MOMENT).map((one) => one[6]);
      const state = `${pass} ${ids}`;
      if (state !== shown) this.follow(pass[0], ids);
      shown = state;
    };
    this.playing = { output, timer: setInterval(tick, TICK) };
    tick();
  }

  /**
   * @param {Sound} note
   * @param {number} zero The speaker's time at the start of the performance.
   * @param {AudioNode} output
   */
  schedule([from, to, key, loudness, part, program], zero, output) {
    const share = this.fore.value === "" || Number(this.fore.value) === part ? 1 : BACKGROUND;
    const [start, seconds] = [Math.max(zero + from / this.speed, 0), (to - from) / this.speed];
    sound({ key, start, seconds, loudness: loudness * share, program }, output);
  }

  /**
   * Keep in sight the part to the fore, or else the chosen staff.
   * @param {number} index The bar's.
   * @param {string[]} ids
   */
  async follow(index, ids) {
    const { score } = this;
    score.light(new Set(ids));
    score.element.dataset.playing = String(index);
    const name = this.fore.value && this.performance?.parts[Number(this.fore.value)];
    const holder = score.outline.strips.find(
      ({ bars, parts }) => bars[0] <= index && index < bars[1] && parts.includes(name || "\0"),
    );
    const heading =
      holder ?? score.headingOf(index, score.target?.strip.staves[score.target.row].index);
    const strip = heading && (await score.load(heading.key))?.strip;
    const bar = strip?.bars.find((one) => one.index === index);
    if (!strip || !bar || !this.playing) return;
    const event = strip.events.findLast((one) => one.bar === index && ids.includes(one.id));
    if (event || !ids.length) score.reveal({ strip, bar, row: 0, event });
  }

  silence() {
    if (!this.playing) return;
    clearInterval(this.playing.timer);
    this.playing.output.disconnect();
    this.playing = undefined;
  }

  stop() {
    if (this.playing) this.paused = true;
    this.silence();
    this.wanted = false;
    this.score.light(new Set());
    delete this.score.element.dataset.playing;
    this.label();
  }

  /** After the end, it plays from the beginning. */
  finish() {
    this.stop();
    this.now = 0;
  }
}
