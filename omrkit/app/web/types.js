/**
 * The data that `omrkit/app/view` gives. Points are in staff spaces from a picture's top left.
 *
 * @typedef {[number, number]} Point
 * @typedef {{page: number, x: number, y: number, stem?: string | null}} Anchor
 * @typedef {boolean | number | string | null} Value
 * @typedef {{kind: string, at: Anchor, value?: Value, to?: Anchor | null, verse?: number}} Correction
 *
 * @typedef {object} Heading What the outline knows of a strip.
 * @property {string} key
 * @property {number | null} page
 * @property {[number, number]} bars The first, and the one after the last.
 * @property {number[]} staves
 * @property {string[]} parts
 * @property {string} label
 * @property {string | null} piece The title of the piece that begins with it.
 * @property {number} width
 * @property {number} height A guess.
 *
 * @typedef {{bar: number, strip: string}} Stop A place in the queue of doubts.
 *
 * @typedef {object} Outline
 * @property {string} title
 * @property {string[]} pages Their keys.
 * @property {string[]} parts
 * @property {number} pieces
 * @property {string[]} notices
 * @property {Heading[]} strips
 * @property {Stop[]} doubts
 * @property {string} [revision]
 * @property {number} [undo]
 * @property {number} [redo]
 * @property {Correction[]} [step] What was just undone or redone.
 *
 * @typedef {object} Staff
 * @property {number} index In the score.
 * @property {string} name
 * @property {string} instrument
 * @property {number} space As a share of the page's usual one.
 * @property {boolean} opensSystem
 * @property {boolean} opensPage
 * @property {number[][]} line Along its middle: the point, the source's pixel, and one step up.
 *
 * @typedef {object} Bar
 * @property {number} index In the score.
 * @property {string} name
 * @property {Point | null} edges Its left and its right.
 * @property {number} length In quarters.
 * @property {number} longRest
 * @property {string} meter
 * @property {number[]} keys
 * @property {string[]} clefs
 * @property {string} barline
 * @property {boolean} repeatStart
 * @property {boolean} repeatEnd
 * @property {string} endings
 * @property {boolean} piece
 * @property {string} title
 * @property {string} composer
 * @property {boolean} checked
 *
 * @typedef {object} Note
 * @property {number} step White keys from C0.
 * @property {number} position Half spaces over the middle line.
 * @property {number} key MIDI's.
 * @property {number} alter
 * @property {boolean} accidental
 * @property {boolean} tie
 * @property {string} fingering
 * @property {string} head Its shape.
 * @property {boolean} ghost
 * @property {number | null} drum General MIDI's key.
 *
 * @typedef {{field: string, verse: number, box: number[]}} Label A printed word or mark.
 *
 * @typedef {object} NoteOrRest With the facts of its chord.
 * @property {string} id
 * @property {string} chord Its chord's id.
 * @property {string} name
 * @property {number} bar
 * @property {number} row An index into the strip's staves.
 * @property {number} onset
 * @property {Point | null} point
 * @property {Anchor | null} at
 * @property {Note | null} note
 * @property {string} value
 * @property {number} dots
 * @property {string} tuplet
 * @property {boolean} grace
 * @property {number} voice
 * @property {string[]} marks
 * @property {boolean} slur
 * @property {string} hairpin
 * @property {Record<string, string>} lyrics
 * @property {string} harmony
 * @property {string} words
 * @property {Label[]} labels
 *
 * @typedef {{name: string, event: string | null, point: Point | null, correction: Correction}} Offer
 *
 * @typedef {object} Doubt
 * @property {number} bar
 * @property {string} reason
 * @property {string} subject
 * @property {string | null} event
 * @property {Point | null} point
 * @property {Offer[]} alternatives
 *
 * @typedef {object} Drawing
 * @property {string} svg
 * @property {number} height
 * @property {Point[]} staves The top and the bottom of each.
 * @property {number[]} barlines
 * @property {Record<string, Point>} heads
 *
 * @typedef {object} Strip
 * @property {string} key
 * @property {string} digest
 * @property {number | null} page
 * @property {boolean} pictured
 * @property {number} width
 * @property {number} height
 * @property {number[] | null} sheet Where the page's picture lies.
 * @property {Staff[]} staves
 * @property {Bar[]} bars
 * @property {NoteOrRest[]} events
 * @property {Doubt[]} doubts
 * @property {Drawing | null} drawing
 *
 * @typedef {object} Choice What the user pointed at. It outlasts a change to its strip.
 * @property {string} strip
 * @property {number} bar
 * @property {number} row
 * @property {number} [staff] That of `row`, in the score.
 * @property {string} [event]
 * @property {number} [x]
 * @property {number} [position] With `x`, a spot on the staff.
 *
 * @typedef {object} Target A choice, as it stands in the strip now.
 * @property {Strip} strip
 * @property {Bar} bar
 * @property {number} row
 * @property {NoteOrRest} [event]
 * @property {{x: number, position: number}} [spot] If there is no event.
 *
 * @typedef {[start: number, end: number, key: number, loudness: number, part: number,
 *   program: number, note: string]} Sound Times are in seconds; a drum's program is 0.
 * @typedef {[bar: number, start: number, end: number]} Pass
 * @typedef {{tempo: number, parts: string[], sounds: Sound[], passes: Pass[]}} Performance
 *
 * @typedef {object} Supply Where a score comes from: the server, or the page itself.
 * @property {(key: string, known?: Strip) => Promise<Strip>} strip
 * @property {(page: string) => Promise<string>} picture Its URL.
 * @property {() => Promise<Performance>} performance
 * @property {string} missing What to say in place of a picture that there is not.
 *
 * @typedef {{file: number, number: number, turn: number, done?: boolean, problem?: string}} PageChoice
 *
 * @typedef {object} Status
 * @property {string} id
 * @property {string} name
 * @property {string} created
 * @property {"queued" | "reading" | "ready" | "cancelled" | "failed"} state
 * @property {string} problem
 * @property {boolean} imported
 * @property {string} revision
 * @property {number} corrections
 * @property {{name: string, pages: number}[]} files
 * @property {PageChoice[]} pages
 *
 * @typedef {object} Info
 * @property {{name: string, summary: string}[]} formats
 * @property {{name: string, summary: string}[]} presets
 * @property {string[]} instruments
 * @property {Record<string, string>} drums
 * @property {number} upload_limit
 */
export {};
