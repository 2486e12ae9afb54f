// Plain sounds from oscillators: enough to hear a wrong note, and to tell parts apart.

import { strike } from "./drums.js";

const LEVEL = 0.13; // of one note at full loudness: a large chord must not clip
const RELEASE = 0.04; // seconds
const DRUM_LEVEL = 0.25; // a stroke is over so soon that it seems softer

/**
 * By General MIDI's program: the last one of a family, its wave, and whether it dies away.
 * @type {[number, OscillatorType, boolean][]}
 */
const FAMILIES = [
  [16, "triangle", true], // keyboards and bells
  [24, "triangle", false], // organs
  [40, "triangle", true], // guitars
  [52, "sawtooth", false], // strings
  [56, "triangle", false], // voices
  [64, "sawtooth", false], // brass
  [72, "square", false], // reeds
  [128, "triangle", false],
];

/** @type {AudioContext | undefined} */
let audio;

/** It is made at the first sound, since a browser allows none before a click or a key. */
export function speaker() {
  audio ??= new AudioContext();
  if (audio.state === "suspended") audio.resume();
  return audio;
}

/**
 * @param {{key: number, start: number, seconds: number, loudness: number, program: number}} note
 * @param {AudioNode} output
 */
export function sound({ key, start, seconds, loudness, program }, output) {
  const context = speaker();
  if (!program) {
    strike({ key, start, peak: DRUM_LEVEL * loudness }, output);
    return;
  }
  const [, type, fades] = FAMILIES.find(([last]) => program <= last) ?? FAMILIES[0];
  const frequency = Math.min(440 * 2 ** ((key - 69) / 12), context.sampleRate / 8);
  const tone = new OscillatorNode(context, { type, frequency });
  const filter = new BiquadFilterNode(context, { frequency: 4 * frequency });
  const level = new GainNode(context, { gain: 0 });
  const peak = LEVEL * loudness * (type === "triangle" ? 1 : 0.45);
  const end = start + Math.max(seconds, RELEASE);
  level.gain.setTargetAtTime(peak, start, fades ? 0.003 : 0.015);
  if (fades) level.gain.setTargetAtTime(peak / 5, start + 0.02, 0.45);
  level.gain.setTargetAtTime(0, end, RELEASE);
  tone.connect(filter).connect(level).connect(output);
  tone.start(start);
  tone.stop(end + 8 * RELEASE);
}

/**
 * Sound one note now. A slash has no sound.
 * @param {{key: number, drum: number | null, head: string}} note
 */
export function audition({ key, drum, head }) {
  if (head === "slash") return;
  const context = speaker();
  const which = drum === null ? { key, program: 1 } : { key: drum, program: 0 };
  sound({ ...which, start: context.currentTime, seconds: 0.35, loudness: 1 }, context.destination);
}
