// Hits as a concordance, to listen to and to mark.

import {
  byId, clock, copyOf, count, download, element, fieldsOf, fill, get, go, isolated, link, makeCurrent,
  playClip, post, setFields, showError, showNote, turns,
} from "./common.js";
import { takeExamples } from "./examples.js";

const PAGE_SIZE = 50;
const GROUPED_SIZE = 400;
const MARGIN = 0.5; // seconds played on each side of a hit
const WIDE_MARGIN = 4;

const [input, list, filters] = ["keyword", "hits", "filters"].map(byId);
const nextSearch = turns();

let asked = {}; // what is searched for, without the filters
let shown = {}; // with them
let hits = []; // in the order shown, each with its row
let current = -1;
let limit = PAGE_SIZE;
let saving = Promise.resolve();

const placeOf = ({ recording, channel, start, end }) => ({ recording, channel, start, end });
const idOf = (hit) => JSON.stringify(placeOf(hit));
const searchFor = (what) => go({ ...what, ...fieldsOf(filters) });

export async function show(fields) {
  const { keyword, examples } = fields;
  asked = examples ? { examples } : fields.recording ? placeOf(fields) : keyword ? { keyword } : {};
  [shown, hits, current] = [fields, [], -1];
  limit = fields.grouped ? GROUPED_SIZE : PAGE_SIZE;
  input.value = keyword ?? "";
  setFields(filters, fields);
  offerFilters().catch(showError);
  list.replaceChildren();
  byId("more").hidden = byId("export-hits").disabled = true;
  byId("status").textContent = "";
  document.title = "Earmark";
  if (!Object.keys(asked).length) return nextSearch();
  byId("status").textContent = "Searching…";
  await saving;
  await load().catch((error) => {
    byId("status").textContent = "";
    throw error;
  });
}

async function offerFilters() {
  const recordings = await get("recordings");
  const above = ({ folder }) => folder.split("/").map((_, n, parts) => parts.slice(0, n + 1).join("/"));
  const choices = { folder: recordings.flatMap(above), speaker: recordings.flatMap((one) => one.speakers) };
  for (const [name, values] of Object.entries(choices)) {
    const select = filters.elements[name];
    const chosen = select.value;
    const sorted = [...new Set([...values, chosen])].filter(Boolean).sort();
    select.replaceChildren(select.options[0], ...sorted.map((value) => new Option(value, value)));
    select.value = chosen;
  }
}

// The rows as far as the current one stay where they are, so nothing moves under the listener.
async function load() {
  const isLatest = nextSearch();
  const result = await get("search", { ...shown, limit });
  if (!isLatest()) return;
  const kept = hits.slice(0, current + 1);
  const fresh = new Map(result.hits.map((hit) => [idOf(hit), hit]));
  for (const hit of kept) {
    const { probability } = fresh.get(idOf(hit)) ?? hit;
    showChance(hit.row, probability);
    fresh.delete(idOf(hit));
  }
  hits = [...kept, ...[...fresh.values()].map(withRow)];
  arrange(kept);
  const facts = [count(result.total, "hit")];
  if (result.unknown_words) facts.push("a new word");
  if (!asked.keyword) facts.push(`like ${isolated(result.keyword)}`);
  byId("status").textContent = result.searched ? facts.join(" · ") : "";
  byId("more").hidden = result.hits.length === result.total;
  byId("export-hits").disabled = !hits.length;
  showNote(result.note && `${result.searched ? "Note" : "Cannot search for this"}: ${result.note}.`);
  document.title = `${result.keyword} – Earmark`;
}

function arrange(kept) {
  const focused = document.activeElement;
  let rows = hits.map((hit) => hit.row);
  if (shown.grouped) {
    const forms = new Map();
    for (const hit of hits) forms.set(hit.heard, [...(forms.get(hit.heard) ?? []), hit]);
    const weight = (own) => own.reduce((sum, hit) => sum + hit.probability, 0);
    const isKept = (own) => kept.includes(own[0]);
    const rest = [...forms.values()].filter((own) => !isKept(own)).sort((a, b) => weight(b) - weight(a));
    const groups = [...[...forms.values()].filter(isKept), ...rest];
    hits = groups.flat();
    rows = groups.flatMap((own) => [headingOf(own), ...own.map((hit) => hit.row)]);
  }
  list.replaceChildren(...rows);
  if (list.contains(focused)) focused.focus({ preventScroll: true });
}

function headingOf(own) {
  const form = element("bdi", {}, own[0].heard || "nothing recognised");
  const size = element("span", { className: "quiet" }, count(own.length, "hit"));
  return element("li", { className: "form" }, element("h2", {}, form), size);
}

function withRow(found) {
  const hit = { ...found, row: copyOf("hit") };
  const { row } = hit;
  fill(row, { ".before span": hit.before, mark: hit.heard || "…", ".after": hit.after });
  fill(row, { ".file": hit.file, ".time": clock(hit.start), ".who": hit.speaker });
  Object.assign(row.querySelector(".where"), { title: hit.audio, href: link(recordingAt(hit)) });
  row.querySelector(".play").onclick = () => play(hits.indexOf(hit));
  row.querySelector(".like").onclick = () => searchFor(placeOf(hit));
  for (const button of row.querySelectorAll(".verdict")) {
    button.onclick = () => judge(hits.indexOf(hit), button.value);
  }
  showChance(row, hit.probability);
  showVerdict(hit);
  return hit;
}

const recordingAt = ({ recording, start, end }) => ({ view: "recording", recording, start, end });

function showChance(row, probability) {
  fill(row, { ".chance span": probability < 0.01 ? "<1%" : `${Math.round(100 * probability)}%` });
  row.querySelector("meter").value = probability;
}

function showVerdict({ row, verdict }) {
  for (const button of row.querySelectorAll(".verdict")) {
    button.setAttribute("aria-pressed", button.value === verdict);
  }
}

async function play(place, margin = MARGIN) {
  if (!hits[place]) return;
  makeCurrent(hits[(current = place)].row);
  await playClip(hits[place].row, hits[place], margin);
}

function showMore() {
  limit += shown.grouped ? GROUPED_SIZE : PAGE_SIZE;
  return load();
}

async function playNext({ target }) {
  if (target === input) return play(0);
  if (current + 1 === hits.length && !byId("more").hidden) await showMore();
  await play(current + 1);
}

// Giving a hit the verdict that it has takes that back. It shows only once it is on disk.
function judge(place, chosen) {
  const hit = hits[place];
  if (!hit) return;
  makeCurrent(hits[(current = place)].row);
  const keep = async () => {
    const verdict = hit.verdict === chosen ? null : chosen;
    const { keyword, kind, heard, raw_probability } = hit;
    await post("verdict", { ...placeOf(hit), keyword, kind, heard, raw_probability, verdict });
    hit.verdict = verdict;
    showVerdict(hit);
    if (hits.includes(hit)) load().catch(showError);
  };
  saving = saving.then(keep).catch(showError);
}

export const keys = {
  arrowdown: playNext,
  arrowup: () => (current > 0 ? play(current - 1) : input.focus()),
  " ": () => play(Math.max(current, 0)),
  c: () => play(current, WIDE_MARGIN),
  r: () => judge(current, "right"),
  w: () => judge(current, "wrong"),
  m: () => hits[current] && searchFor(placeOf(hits[current])),
  o: () => hits[current] && go(recordingAt(hits[current])),
};

byId("search").onsubmit = (event) => {
  event.preventDefault();
  searchFor({ keyword: input.value });
};
filters.onchange = ({ target }) => target.name && searchFor(asked);
byId("more").onclick = showMore;
byId("export").onchange = async ({ target }) => {
  const format = target.value;
  target.value = "";
  await saving;
  await download("export", { ...shown, format });
};
takeExamples((ids) => searchFor({ examples: ids.join() }));
