// Text from the index or the user is only ever set through textContent, so it stays text.

const PAGE_SIZE = 50;
const MARGIN = 0.5; // seconds played on each side of a hit
const WIDE_MARGIN = 4;

const byId = (id) => document.getElementById(id);
const [input, list, player] = ["keyword", "hits", "player"].map(byId);

let keyword = "";
let hits = [];
let current = -1;
// Answers can overtake each other; only the latest request of each kind counts.
let searches = 0;
let plays = 0;
let saving = Promise.resolve();

async function ask(path, fields, options) {
  const query = fields ? `?${new URLSearchParams(fields)}` : "";
  const response = await fetch(`api/${path}${query}`, options).catch(() => {
    throw new Error("Earmark does not answer. Is `earmark serve` still running?");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

function showNote(text) {
  byId("note").textContent = text ?? "";
  byId("note").hidden = !text;
}

const showError = (error) => showNote(error.message);
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

function clock(seconds) {
  const tenths = Math.round(10 * seconds);
  const minutes = String(Math.floor(tenths / 600) % 60).padStart(2, "0");
  const rest = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return `${Math.floor(tenths / 36000)}:${minutes}:${rest}`;
}

async function describe() {
  const { name, language, recordings, seconds } = await (await ask("archive")).json();
  const length =
    seconds < 3600 ? count(Math.round(seconds / 60), "minute") : `${(seconds / 3600).toFixed(1)} hours`;
  const facts = [name, language, count(recordings, "recording"), length];
  byId("archive").textContent = facts.filter(Boolean).map((fact) => `\u2068${fact}\u2069`).join(" · ");
}

async function search(text, limit = PAGE_SIZE) {
  const turn = ++searches;
  await saving;
  const result = await (await ask("search", { keyword: text, limit })).json();
  if (turn !== searches) return;
  [keyword, hits, current] = [text, result.hits, -1];
  list.replaceChildren(...hits.map(rowFor));
  const unknown = result.unknown_words ? " · not in the training transcripts" : "";
  byId("status").textContent = result.searched ? count(result.total, "hit") + unknown : "";
  byId("more").hidden = hits.length === result.total;
  byId("export-hits").disabled = !hits.length;
  showNote(result.note && `${result.searched ? "Note" : "Cannot search for this"}: ${result.note}.`);
  document.title = `${text} – Earmark`;
  history.replaceState(null, "", `#${new URLSearchParams({ keyword: text })}`);
}

function rowFor(hit, place) {
  const row = byId("hit").content.firstElementChild.cloneNode(true);
  const texts = {
    ".chance span": hit.probability < 0.01 ? "<1%" : `${Math.round(100 * hit.probability)}%`,
    ".before": hit.before,
    mark: hit.heard || "…",
    ".after": hit.after,
    ".file": hit.file,
    ".time": clock(hit.start),
  };
  for (const [part, text] of Object.entries(texts)) row.querySelector(part).textContent = text;
  row.querySelector(".file").title = hit.audio;
  row.querySelector("meter").value = hit.probability;
  row.querySelector(".play").onclick = () => play(place);
  for (const button of row.querySelectorAll(".verdict")) {
    button.onclick = () => judge(place, button.value);
  }
  showVerdict(row, hit.verdict);
  return row;
}

function showVerdict(row, verdict) {
  for (const button of row.querySelectorAll(".verdict")) {
    button.setAttribute("aria-pressed", button.value === verdict);
  }
}

function select(place) {
  list.children[current]?.removeAttribute("aria-current");
  current = place;
  list.children[place].setAttribute("aria-current", "true");
  list.children[place].focus({ preventScroll: true });
  list.children[place].scrollIntoView({ block: "nearest" });
}

async function play(place, margin = MARGIN) {
  if (!hits[place]) return;
  select(place);
  const turn = ++plays;
  const { recording, start, end } = hits[place];
  const span = { start: Math.max(0, start - margin), end: end + margin };
  try {
    const clip = await (await ask("clip", { recording, ...span })).blob();
    if (turn !== plays) return;
    URL.revokeObjectURL(player.src);
    player.src = URL.createObjectURL(clip);
    await player.play();
  } catch (error) {
    if (error.name !== "AbortError") showError(error);
  }
}

async function playNext() {
  const next = current + 1;
  if (next === hits.length && !byId("more").hidden) await showMore();
  await play(next);
}

const showMore = () => search(keyword, hits.length + PAGE_SIZE).catch(showError);

// Giving a hit the verdict that it has takes that back. It shows only once it is on disk.
function judge(place, chosen) {
  const [hit, row] = [hits[place], list.children[place]];
  if (!hit) return;
  select(place);
  const save = async () => {
    const verdict = hit.verdict === chosen ? null : chosen;
    const { keyword, recording, start, end } = hit;
    const body = JSON.stringify({ keyword, recording, start, end, verdict });
    await ask("verdict", null, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    hit.verdict = verdict;
    showVerdict(row, verdict);
  };
  saving = saving.then(save).catch(showError);
}

const ACTIONS = {
  arrowdown: playNext,
  arrowup: () => (current > 0 ? play(current - 1) : input.focus()),
  " ": () => play(Math.max(current, 0)),
  c: () => play(current, WIDE_MARGIN),
  r: () => judge(current, "right"),
  w: () => judge(current, "wrong"),
  "/": () => (input.focus(), input.select()),
  escape: () => player.pause(),
};

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  // On a keyboard for another script, a letter's place stands for the letter.
  const isLatin = /^[ -~]+$/.test(event.key);
  const key = (isLatin ? event.key : event.code.replace("Key", "")).toLowerCase();
  const { tagName } = event.target;
  if (tagName === "SELECT" || (tagName === "BUTTON" && key === " ")) return;
  if (!ACTIONS[key] || (tagName === "INPUT" && key !== "arrowdown")) return;
  event.preventDefault();
  if (tagName === "INPUT") play(0);
  else ACTIONS[key]();
});

byId("search").onsubmit = (event) => {
  event.preventDefault();
  search(input.value).then(() => scrollTo(0, 0), showError);
};
byId("more").onclick = showMore;
byId("export").onchange = async ({ target }) => {
  const query = new URLSearchParams({ format: target.value, keyword });
  target.value = "";
  await saving;
  Object.assign(document.createElement("a"), { href: `api/export?${query}`, download: "" }).click();
};
player.onplaying = player.onpause = player.onemptied = () => {
  list.querySelector(".playing")?.classList.remove("playing");
  if (!player.paused) list.children[current]?.classList.add("playing");
};

describe().catch(showError);
input.value = new URLSearchParams(location.hash.slice(1)).get("keyword") ?? "";
if (input.value) search(input.value).catch(showError);
