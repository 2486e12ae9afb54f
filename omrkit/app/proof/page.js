"use strict";
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const { first, bars, order, sounds } = JSON.parse(byId("timeline").textContent);
const doubts = all("button.doubt");
const NEAR = 22; // pixels: a fingertip need not hit a notehead

const notes = [];
bars.forEach((own, bar) => {
  for (const [number, onset, end, key, name] of own) {
    notes[number] = { bar, onset, end, key, name, shapes: [] };
  }
});
for (const shape of all("[data-note]")) notes[shape.dataset.note].shapes.push(shape);

// Only the browser knows where an engraved bar lies.
const measures = all(".reading .measure");
for (const { dataset } of doubts) {
  const measure = measures[dataset.bar];
  const lines = measure ? all(":scope > .staff > path", measure).map((l) => l.getBBox()) : [];
  if (!lines.length) continue;
  const top = lines[0].y, bottom = lines.at(-1).y, margin = 2 * (lines[1].y - top);
  const shade = document.createElementNS(measure.namespaceURI, "rect");
  const sides = { x: lines[0].x, y: top - margin, width: lines[0].width, height: bottom - top + 2 * margin };
  for (const [key, value] of Object.entries({ ...sides, class: "bar", "data-bar": dataset.bar })) {
    shade.setAttribute(key, value);
  }
  measure.prepend(shade);
}

const marked = { chosen: [], current: [], playing: [] };
function mark(name, shapes) {
  for (const shape of marked[name]) shape.classList.remove(name);
  for (const shape of (marked[name] = shapes)) shape.classList.add(name);
}

// Scroll only when the shape is out of sight, so that the page stays calm.
function show(shape) {
  if (!shape) return;
  const section = shape.closest("section"), scroller = section.querySelector(".scroller");
  const box = shape.getBoundingClientRect(), view = scroller.getBoundingClientRect();
  if (box.left < view.left || box.right > view.right - 2 * NEAR) {
    scroller.scrollLeft += box.left - view.left - 2 * NEAR;
  }
  const whole = section.getBoundingClientRect(), top = document.querySelector("header").offsetHeight;
  if (whole.top < top || whole.bottom > innerHeight) scrollBy(0, whole.top - top - 4);
}

let place = { bar: -1, onset: 0 }; // playing and stepping go on from here

function choose(note) {
  stop();
  place = note;
  mark("chosen", note.shapes);
  byId("status").textContent = `Bar ${first + note.bar}: ${note.name}`;
  sound(note.key, speaker().currentTime, 0.4, speaker().destination);
}

function visit(doubt) {
  if (!doubt) return;
  stop();
  place = { bar: Number(doubt.dataset.bar), onset: 0 };
  mark("chosen", []);
  mark("current", all(`[data-bar="${place.bar}"]`));
  byId("status").textContent = `${doubts.indexOf(doubt) + 1} of ${doubts.length}. ${doubt.textContent}`;
  show(marked.current[0]);
}

const next = () => visit(doubts.find((d) => d.dataset.bar > place.bar) ?? doubts[0]);
const previous = () => visit(doubts.findLast((d) => d.dataset.bar < place.bar) ?? doubts.at(-1));

let audio, playing;
const speaker = () => (audio ??= new AudioContext());

function sound(key, start, seconds, output) {
  const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((key - 69) / 12) });
  const level = new GainNode(audio, { gain: 0 });
  level.gain.setTargetAtTime(0.12, start, 0.004);
  level.gain.setTargetAtTime(0.03, start + 0.02, 0.4);
  level.gain.setTargetAtTime(0, start + Math.max(seconds, 0.03), 0.03);
  tone.connect(level).connect(output);
  tone.start(start);
  tone.stop(start + seconds + 0.3);
}

function play(from) {
  const beat = 60 / Math.min(Math.max(Number(byId("tempo").value) || 100, 20), 400);
  const output = new DynamicsCompressorNode(speaker());
  output.connect(audio.destination);
  const zero = audio.currentTime + 0.08 - from * beat;
  const last = sounds.reduce((latest, [, end]) => Math.max(latest, end), 0);
  let due = sounds.findIndex(([start]) => start >= from - 1e-3), turn = 0, shown;
  const tick = () => {
    const now = (playing.now = Math.max((audio.currentTime - zero) / beat, from));
    // Far enough ahead for a tab in the background, whose timer runs once a second.
    for (; due >= 0 && due < sounds.length && (sounds[due][0] - now) * beat < 1.5; due++) {
      const [start, end, key] = sounds[due];
      sound(key, Math.max(zero + start * beat, 0), (end - start) * beat, output);
    }
    while (turn + 1 < order.length && order[turn + 1][1] <= now + 1e-3) turn++;
    const [bar, time] = order[turn], onset = now - time + 1e-3;
    const heard = bars[bar].filter((own) => own[1] <= onset && onset < own[2]).map(([n]) => notes[n]);
    const latest = heard.reduce((a, b) => (b.onset > a.onset ? b : a), heard[0]);
    mark("playing", heard.flatMap((note) => note.shapes));
    if (latest && latest !== shown) show((place = shown = latest).shapes[0]);
    if (now >= last) {
      stop();
      place = { bar: -1, onset: 0 };
    }
  };
  playing = { output, now: from, timer: setInterval(tick, 30) };
  byId("play").textContent = "Stop";
}

function stop() {
  if (!playing) return;
  clearInterval(playing.timer);
  playing.output.disconnect();
  playing = undefined;
  mark("playing", []);
  byId("play").textContent = "Play";
}

function toggle() {
  if (playing || !order.length) return stop();
  const turn = order.find(([bar]) => bar >= place.bar) ?? order[0];
  play(turn[1] + place.onset);
}

document.querySelector("main").addEventListener("click", (event) => {
  const picture = event.target.closest(".pair > svg");
  let best, least = NEAR;
  for (const shape of picture ? all("[data-note]", picture) : []) {
    const box = (shape.querySelector(".notehead") ?? shape).getBoundingClientRect();
    const distance = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
    if (distance < least) [best, least] = [shape, distance];
  }
  best ??= event.target.closest("[data-note]");
  if (best) choose(notes[best.dataset.note]);
  else visit(doubts.find((d) => d.dataset.bar === event.target.dataset.bar));
});
document.addEventListener("keydown", (event) => {
  const action = { " ": toggle, n: next, p: previous }[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.activeElement.blur();
  action();
});
byId("tempo").addEventListener("change", () => {
  const now = playing?.now;
  stop();
  if (now !== undefined) play(now);
});
byId("play").addEventListener("click", toggle);
byId("next").addEventListener("click", next);
byId("previous").addEventListener("click", previous);
byId("next").disabled = byId("previous").disabled = !doubts.length;
