// A line of a transcript, and correcting it.

import { clock, copyOf, element, fill, link, post } from "./common.js";

const DOUBTFUL = 0.6;

// `changed` is called once a correction is on disk, with its text, or with null if it is undone.
export function lineRow(line, { play, changed }) {
  const row = copyOf("line");
  const { recording, channel, start, end } = line;
  const keep = async (text) => {
    await post("correction", { recording, channel, start, end, text });
    await changed(text);
  };
  fill(row, { ".file": line.file, ".time": clock(start), ".who": line.speaker });
  row.querySelector(".where").href = link({ view: "recording", recording, start });
  row.querySelector(".text").append(...(line.corrected ? [line.text] : line.words.flatMap(wordIn)));
  row.classList.toggle("corrected", line.corrected);
  row.querySelector(".play").onclick = () => play(start);
  row.querySelector(".text").onclick = ({ target }) => play(Number(target.dataset.start ?? start));
  row.querySelector(".edit").onclick = () => edit(row, line.text, keep);
  Object.assign(row.querySelector(".undo"), { hidden: !line.corrected, onclick: () => keep(null) });
  return row;
}

function wordIn({ text, start, end, confidence }) {
  const word = element("span", { className: confidence < DOUBTFUL ? "doubtful" : "" }, text);
  Object.assign(word.dataset, { start, end });
  return [word, " "];
}

function edit(row, text, keep) {
  const form = copyOf("editor");
  const [input, , cancel] = form.elements;
  const close = () => {
    form.remove();
    row.focus();
  };
  input.value = text;
  form.onsubmit = (event) => {
    event.preventDefault();
    keep(input.value);
  };
  form.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  cancel.onclick = close;
  row.querySelector(".editor")?.remove();
  row.append(form);
  input.focus();
}

export const editLine = (row) => row?.querySelector(".edit").click();
