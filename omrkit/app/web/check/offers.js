// The alternatives that are offered for the chosen bar, each under a key.

/** @import {Target} from "../types.js" */

export const OFFER_KEYS = ["Y", "U", "I"];

/**
 * The likeliest of each doubt come first.
 * @param {Target | undefined} target
 */
export function offersOf(target) {
  const doubts = target?.strip.doubts.filter(({ bar }) => bar === target.bar.index) ?? [];
  const offers = OFFER_KEYS.flatMap((_, rank) =>
    doubts.flatMap(({ alternatives }) => alternatives[rank] ?? []),
  );
  const distinct = new Map(offers.map((offer) => [JSON.stringify(offer.correction), offer]));
  return [...distinct.values()]
    .slice(0, OFFER_KEYS.length)
    .map((offer, index) => ({ ...offer, key: OFFER_KEYS[index] }));
}
