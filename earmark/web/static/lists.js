// The index's recordings, and its words.

import { byId, clock, count, element, fieldsOf, get, link, setFields, turns } from "./common.js";

const WORDS_SHOWN = 400;

export const recordings = {
  async show() {
    document.title = "Recordings – Earmark";
    const rows = document.createDocumentFragment();
    for (const one of await get("recordings")) {
      const href = link({ view: "recording", recording: one.recording });
      const name = element("a", { href, title: one.audio }, one.file);
      const facts = [one.folder, clock(one.seconds).slice(0, -2), one.speakers.join(", "), one.corrected_lines || ""];
      rows.append(element("tr", {}, ...[name, ...facts].map((cell) => element("td", {}, element("bdi", {}, cell)))));
    }
    byId("recordings").replaceChildren(rows);
  },
};

const filters = byId("word-filters");
const nextList = turns();

async function listWords(limit = WORDS_SHOWN) {
  const isLatest = nextList();
  const { total, words } = await get("words", { ...fieldsOf(filters), limit });
  if (!isLatest()) return;
  const entries = words.map((one) => {
    const entry = element("a", { href: link({ keyword: one.word }) }, element("bdi", {}, one.word));
    if (one.new) entry.append(element("span", { className: "new", title: "Training never saw it" }, "new"));
    entry.append(element("span", { className: "quiet last" }, one.occurrences));
    return entry;
  });
  byId("words").replaceChildren(...entries);
  byId("word-count").textContent = count(total, "word");
  Object.assign(byId("more-words"), { hidden: words.length === total, onclick: () => listWords(limit + WORDS_SHOWN) });
}

export const words = {
  show(fields) {
    document.title = "Words – Earmark";
    setFields(filters, fields);
    return listWords();
  },
};

filters.onsubmit = (event) => event.preventDefault();
filters.oninput = () => {
  history.replaceState(null, "", link({ view: "words", ...fieldsOf(filters) }));
  return listWords();
};
