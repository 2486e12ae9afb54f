// What a tool is: its name, its keys, when it applies, and what it corrects.

/** @import {IconName} from "../../dom.js" */
/** @import {Correction, Target, Value} from "../../types.js" */

/** @typedef {(target: Target) => unknown} Test */
/** @typedef {[text: string, baseline: number, size?: number]} Glyph In SMuFL, on a square of 32. */

/**
 * A button.
 * @typedef {object} Tool
 * @property {string} label
 * @property {Glyph} [glyph]
 * @property {IconName} [icon]
 * @property {string} [text] What it shows beside any icon; without all three, its label.
 * @property {string[]} [keys]
 * @property {Test} [applies]
 * @property {Test} [pressed]
 * @property {(target: Target) => Correction[]} [make]
 * @property {number} [steps] It moves a note or a spot by so many.
 * @property {{kind: string, value: Value, none: Value}} [line] It is drawn to a second note.
 *
 * A field to type in, or with `options`, to choose from.
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string[]} [keys] They put the cursor in it.
 * @property {[value: string, label: string][]} [options]
 * @property {string[]} [suggestions]
 * @property {string} [example]
 * @property {boolean} [runsOn] Whether Space ends it and goes on to the next note.
 * @property {boolean} [verses] Whether it has one value for each verse.
 * @property {Test} [applies]
 * @property {(target: Target, verse: number) => string} get
 * @property {(target: Target, value: string, verse: number) => Correction[]} set
 *
 * @typedef {{title?: string, shown?: (target: Target | undefined) => unknown, tools?: Tool[], fields?: Field[]}} Group
 * @typedef {{name: string, groups: Group[]}} Tab
 */

/** @type {Test} */
export const onEvent = ({ event }) => event;
/** @type {Test} */
export const onNote = ({ event }) => event?.note;
/** @type {Test} */
export const onEither = ({ event, spot }) => event || spot;
