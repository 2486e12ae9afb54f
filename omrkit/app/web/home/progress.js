// How far a score is read.

/** @import {Status} from "../types.js" */
import { counted } from "../dom.js";

/** @param {Status} status */
export const isBusy = ({ state }) => state === "queued" || state === "reading";

/** @param {Status} status */
export const pagesDone = ({ pages }) => pages.filter(({ done }) => done).length;

/** @param {Status} status */
export function progressText(status) {
  const [done, total] = [pagesDone(status), status.pages.length];
  const failed = status.pages.filter(({ problem }) => problem).length;
  const read = `${counted(total - failed, "page")} read${failed ? `, and ${failed} could not be` : ""}`;
  return {
    queued: "Waiting to be read",
    reading: done < total ? `Reading page ${done + 1} of ${total}` : "Putting the pages together",
    ready: status.imported ? "Opened from JSON" : read,
    cancelled: `Cancelled after ${done} of ${counted(total, "page")}`,
    failed: status.problem,
  }[status.state];
}
