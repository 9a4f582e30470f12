// The lines whose correction would teach most, and the corpus that corrections make.

import { byId, count, get, makeCurrent, playClip, save, showNote } from "./common.js";
import { editLine, lineRow } from "./lines.js";

const list = byId("suggestions");
let lines = [];
let current = -1;

export async function show() {
  document.title = "To correct – Earmark";
  [lines, current] = [await get("suggestions", { limit: 30 }), -1];
  list.replaceChildren(...lines.map((line, place) => rowFor(line, place)));
}

function rowFor(line, place) {
  const changed = (text) => {
    const now = text === null ? lines[place] : { ...line, text, corrected: true };
    list.children[place].replaceWith(rowFor(now, place));
    makeCurrent(list.children[(current = place)]);
  };
  return lineRow(line, { play: () => play(place), changed });
}

async function play(place) {
  if (!lines[place]) return;
  const row = list.children[(current = place)];
  makeCurrent(row, { focus: !row.querySelector(".editor") });
  await playClip(row, lines[place]);
}

export const keys = {
  arrowdown: () => play(current + 1),
  arrowup: () => play(current - 1),
  " ": () => play(Math.max(current, 0)),
  e: () => editLine(list.children[current]),
};

byId("export-corpus").onclick = async () => {
  const { manifest, lines, hits, left_out } = await get("corpus");
  save(manifest, "corrections.tsv");
  const others = Object.entries(left_out).map(([why, number]) => ` Left out ${number} ${why}.`);
  const size = `${count(lines, "line")} and ${count(hits, "hit")}`;
  showNote(`corrections.tsv has ${size}; list it under corpus.train.${others.join("")}`);
};
