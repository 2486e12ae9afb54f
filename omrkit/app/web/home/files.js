// Take files from a drop or a dialog, and send them.

/** @import {Info, Status} from "../types.js" */
import { ask } from "../api.js";
import { html } from "../dom.js";

const MEGABYTE = 1e6;

/**
 * A button that opens the file dialog. Files may also be dropped anywhere in the window.
 * @param {string} label
 * @param {(files: File[]) => Promise<unknown>} take
 * @param {AbortSignal} signal
 */
export function fileButton(label, take, signal) {
  /** @param {FileList | null | undefined} list */
  const took = async (list) => {
    const files = [...(list ?? [])].sort((a, b) =>
      a.name.localeCompare(b.name, undefined, { numeric: true }),
    );
    if (!files.length || button.disabled) return;
    button.disabled = true;
    button.textContent = "Opening…";
    try {
      await take(files);
    } finally {
      [button.disabled, button.textContent, input.value] = [false, label, ""];
    }
  };
  const input = html("input", {
    type: "file",
    multiple: true,
    hidden: true,
  });
  input.addEventListener("change", () => took(input.files));
  const button = html("button", { type: "button", onclick: () => input.click() }, label);
  addEventListener("drop", (event) => took(event.dataTransfer?.files), { signal });
  return html("span", { class: "files" }, button, input);
}

/**
 * @param {string} path
 * @param {File[]} files
 * @param {Info} info
 * @param {string} [preset]
 * @returns {Promise<Status>}
 */
export function upload(path, files, info, preset) {
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size > info.upload_limit) {
    const [given, limit] = [size, info.upload_limit].map((bytes) => Math.ceil(bytes / MEGABYTE));
    throw new Error(
      `That is ${given} MB, and the limit is ${limit} MB. Add the files a few at a time, or start “omrkit serve” with a higher --upload-limit.`,
    );
  }
  const form = new FormData();
  for (const file of files) form.append("files", file);
  if (preset) form.append("preset", preset);
  return ask(path, "POST", form);
}
