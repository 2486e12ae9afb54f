// The first screen: drop files in, or open a score that was read earlier.

/** @import {Info, Status} from "../types.js" */
import { sayWhileItLasts } from "../alerts.js";
import { ask, poll, request } from "../api.js";
import { counted, fill, html, iconButton } from "../dom.js";
import { fileButton, upload } from "./files.js";
import { progressText } from "./progress.js";

const LIST_MILLISECONDS = 2000;

/**
 * @param {Info} info
 * @param {AbortSignal} signal
 */
export async function showScores(info, signal) {
  const options = info.presets.map(({ name, summary }) =>
    html("option", { value: name, selected: name === "default" }, `${name}: ${summary}`),
  );
  const preset = html("select", {}, ...options);
  /** @param {File[]} files */
  const read = async (files) => {
    const { id } = await upload("/scores", files, info, preset.value);
    location.hash = `read/${id}`;
  };
  const list = html("ul", { class: "scores" });
  const earlier = html("section", { hidden: true }, html("h2", {}, "Your scores"), list);
  const drop = html(
    "section",
    { class: "drop" },
    html("h2", {}, "Drop sheet music here"),
    html("p", {}, "A PDF, or the photos of one score. A result's JSON opens too."),
    fileButton("Choose files", read, signal),
    html(
      "p",
      { class: "small" },
      `Up to ${Math.round(info.upload_limit / 1e6)} MB at a time. It is read by your own omrkit, and sent nowhere else.`,
    ),
    html(
      "details",
      {},
      html("summary", {}, "Another way of reading"),
      html("label", {}, "Preset", preset),
    ),
  );
  document.title = "omrkit";
  fill(
    document.body,
    html("header", { class: "top" }, html("h1", {}, "omrkit")),
    html("main", { class: "home" }, drop, earlier),
  );

  let shown = "";
  const look = async () => {
    /** @type {Status[]} */
    const scores = await ask("/scores");
    if (shown === (shown = JSON.stringify(scores))) return;
    earlier.hidden = !scores.length;
    fill(list, ...scores.map((status) => row(status, look)));
  };
  await poll(look, sayWhileItLasts, signal, LIST_MILLISECONDS);
}

/**
 * @param {Status} status
 * @param {() => Promise<void>} refresh
 */
function row(status, refresh) {
  const { id, name, created, corrections, revision } = status;
  const date =
    created &&
    new Date(created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const facts = [progressText(status), corrections && counted(corrections, "correction"), date];
  const remove = async () => {
    if (!confirm(`Remove ${name} with its corrections? Your own file stays where it is.`)) return;
    await request(`/scores/${id}`, "DELETE");
    await refresh();
  };
  const href = `#${revision ? "score" : "read"}/${id}`;
  return html(
    "li",
    {},
    html("a", { href }, html("b", {}, name), html("span", {}, facts.filter(Boolean).join(" · "))),
    iconButton("trash", `Remove ${name}`, remove),
  );
}
