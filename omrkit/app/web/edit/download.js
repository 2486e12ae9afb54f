// The dialog that takes the score away, with the choices of `omrkit convert`.

/** @import {Info, Outline} from "../types.js" */
import { request } from "../api.js";
import { counted, html, showDialog } from "../dom.js";

/** @type {Record<string, string>} */
const FORMAT_NAMES = {
  musicxml: "MusicXML, for notation programs",
  pdf: "PDF, to print",
  midi: "MIDI, to play",
  mxl: "MusicXML, compressed",
  json: "JSON, to go on correcting elsewhere",
  html: "A web page to check it with",
};
const TRANSPOSITIONS = [
  "concert",
  "Bb",
  "Eb",
  "F",
  "M2",
  "-M2",
  "m3",
  "-m3",
  "to C",
  "to G",
  "to F",
];
const VOICES = ["Soprano", "Alto", "Tenor", "Bass"];
const URL_MILLISECONDS = 60_000; // for the browser to save the file

/**
 * @param {string} name
 * @param {string} label
 */
const tick = (name, label, value = "true") =>
  html("label", { class: "tick" }, html("input", { type: "checkbox", name, value }), label);

/**
 * @param {string} path The score's.
 * @param {Outline} outline
 * @param {Info} info
 * @param {string} caution What the score still lacks.
 * @param {() => Promise<unknown>} saved It is done when all corrections are.
 */
export function showDownload(path, outline, info, caution, saved) {
  const rank = (/** @type {string} */ name) => [...Object.keys(FORMAT_NAMES), name].indexOf(name);
  const formats = info.formats
    .toSorted((a, b) => rank(a.name) - rank(b.name))
    .map(({ name, summary }) =>
      html("option", { value: name }, FORMAT_NAMES[name] ?? `${name}: ${summary}`),
    );
  const format = html("select", { autofocus: true }, ...formats);
  const parts = html("fieldset");
  const voices = tick("voices", "A staff for each voice of a choir");
  const listParts = () => {
    const apart = voices.querySelector("input")?.checked;
    const names = [...new Set([...(apart ? VOICES : []), ...outline.parts])].filter(Boolean);
    const every = () => parts.querySelectorAll("input").forEach((box) => (box.checked = true));
    const all = html("button", { type: "button", onclick: every }, "Every part");
    parts.replaceChildren(
      html("legend", {}, "Single parts, in place of the score"),
      ...names.map((name) => tick("part", name, name)),
      all,
    );
    parts.hidden = names.length < 2;
  };
  voices.addEventListener("change", listParts);
  listParts();
  const outcome = html("p", { role: "alert" });
  const button = html("button", { class: "primary" }, "Download");
  const bars = new Set(outline.doubts.map(({ bar }) => bar)).size;
  const unchecked = bars
    ? `${counted(bars, "bar")} ${bars === 1 ? "is" : "are"} still to check.`
    : "";
  const form = html(
    "form",
    { class: "download" },
    (caution || unchecked) && html("p", { class: "notice" }, `${caution} ${unchecked}`),
    ...outline.notices.map((text) => html("p", { class: "notice small" }, text)),
    html("label", {}, "Format", format),
    html(
      "label",
      {},
      "Transpose",
      html("input", {
        name: "transpose",
        list: "transpositions",
        autocomplete: "off",
        placeholder: "M2, -m3, to G, Bb, alto sax, concert",
      }),
    ),
    html(
      "datalist",
      { id: "transpositions" },
      ...TRANSPOSITIONS.map((value) => html("option", { value })),
    ),
    outline.pieces > 1 && tick("split", `A file for each of the ${outline.pieces} pieces`),
    voices,
    tick("practice", "Also a practice track for each part (MIDI)"),
    parts,
    outcome,
    button,
  );
  const dialog = showDialog("Download", form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    [button.disabled, button.textContent, outcome.textContent] = [true, "Writing…", ""];
    try {
      await saved();
      const choices = new URLSearchParams(
        [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]),
      );
      if (caution) choices.set("partial", "true");
      outcome.textContent = await save(
        await request(`${path}/download/${format.value}?${choices}`),
      );
      if (!outcome.textContent) dialog.close();
    } catch (error) {
      outcome.textContent = /** @type {Error} */ (error).message;
    }
    outcome.className = outcome.textContent ? "notice" : "";
    [button.disabled, button.textContent] = [false, "Download"];
  });
}

/**
 * @param {Response} answer
 * @returns {Promise<string>} What the user should know of the file.
 */
async function save(answer) {
  const name = decodeURIComponent(
    answer.headers.get("Content-Disposition")?.split("''")[1] ?? "score",
  );
  const href = URL.createObjectURL(
    new Blob([await answer.blob()], { type: "application/octet-stream" }),
  );
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_MILLISECONDS);
  const warnings = decodeURIComponent(answer.headers.get("Omrkit-Warnings") ?? "");
  return warnings && `Downloaded. ${warnings}`;
}
