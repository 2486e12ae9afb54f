// Drums from noise and a falling tone: enough to tell a kick from a snare, a tom and a cymbal.

/**
 * A drum's tone in hertz, the lowest frequency of its noise, and the seconds in which it dies away.
 * It has no tone, or no noise, where that number is 0.
 * @typedef {[tone: number, noise: number, seconds: number]} Timbre
 */

/** @type {[keys: number[], timbre: Timbre][]} By General MIDI's keys. */
const TIMBRES = [
  [[35, 36], [70, 0, 0.07]], // bass drums
  [[38, 39, 40], [190, 1200, 0.05]], // snares
  [[42, 44, 54, 69, 70, 82], [0, 7000, 0.02]], // closed hi-hats and shakers
  [[46], [0, 6500, 0.12]], // open hi-hat
  [[49, 52, 55, 57], [0, 3500, 0.35]], // crashes
  [[51, 59], [0, 9000, 0.2]], // rides
  [[53, 80, 81, 83, 84], [3000, 0, 0.2]], // bells
  [[31, 37, 56, 67, 68, 75, 76, 77, 85], [900, 0, 0.02]], // sticks and blocks
]; // prettier-ignore
const SKIN_SECONDS = 0.09; // toms and hand drums, whose tone goes by their key
const LOWEST_FIXED = 800; // hertz: a lower tone is a skin's, which falls after the stroke
const TAIL = 7; // times its seconds, after which a drum is inaudible

/** @type {AudioBuffer | undefined} */
let noise;

/** @param {BaseAudioContext} context */
function hiss(context) {
  if (!noise) {
    noise = context.createBuffer(1, context.sampleRate, context.sampleRate);
    const samples = noise.getChannelData(0);
    samples.set(samples.map(() => 2 * Math.random() - 1));
  }
  return new AudioBufferSourceNode(context, { buffer: noise, loop: true });
}

/**
 * @param {{key: number, start: number, peak: number}} stroke
 * @param {AudioNode} output
 */
export function strike({ key, start, peak }, output) {
  const { context } = output;
  const skin = /** @type {Timbre} */ ([440 * 2 ** ((key - 66) / 12), 0, SKIN_SECONDS]);
  const [tone, lowest, seconds] = TIMBRES.find(([keys]) => keys.includes(key))?.[1] ?? skin;
  const level = new GainNode(context, { gain: peak });
  level.gain.setTargetAtTime(0, start, seconds);
  level.connect(output);
  /** @type {AudioScheduledSourceNode[]} */
  const sources = [];
  if (tone) {
    const falls = tone < LOWEST_FIXED;
    const source = new OscillatorNode(context, { frequency: falls ? 1.8 * tone : tone });
    source.frequency.setTargetAtTime(tone, start, seconds / 4);
    source.connect(level);
    sources.push(source);
  }
  if (lowest) {
    const source = hiss(context);
    const filter = new BiquadFilterNode(context, { type: "highpass", frequency: lowest });
    source.connect(filter).connect(level);
    sources.push(source);
  }
  for (const source of sources) {
    source.start(start);
    source.stop(start + TAIL * seconds);
  }
}
