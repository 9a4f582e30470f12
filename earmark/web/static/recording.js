// One recording: its transcript follows the sound.

import {
  byId, clock, count, download, element, get, go, makeCurrent, post, query, save, showNote, turns,
} from "./common.js";
import { editLine, lineRow } from "./lines.js";
import { colourOf, Waveform } from "./waveform.js";

const STEP = 2; // seconds, for the arrow keys
const LEEWAY = 0.01; // seconds by which the sound may stop short of where it was sent

const [tape, list] = ["tape", "lines"].map(byId);
const waveform = new Waveform({ seek: playFrom, select });
const nextLoad = turns();

let recording;
let file;
let lines = [];
let current = -1;
let stopAt = Infinity;

export async function show(fields) {
  recording = fields.recording;
  [lines, waveform.turns] = [[], null];
  list.replaceChildren();
  tape.src = `api/audio?${query({ recording })}`;
  tape.currentTime = Number(fields.start) || 0;
  if (await load()) select(Number(fields.start), Number(fields.end));
}

async function load() {
  const isLatest = nextLoad();
  const transcript = await get("transcript", { recording });
  if (!isLatest()) return false;
  ({ file, lines } = transcript);
  const speakers = [...new Set(transcript.turns.map((turn) => turn.speaker))];
  document.title = `${file} – Earmark`;
  byId("title").textContent = file;
  byId("speakers").replaceChildren(...speakers.map(nameField));
  list.replaceChildren(...lines.map((line) => rowFor(line, speakers.indexOf(line.speaker))));
  waveform.open(recording, transcript, speakers);
  current = -1;
  follow();
  return true;
}

function rowFor(line, speaker) {
  const changed = async () => {
    tape.pause();
    tape.currentTime = line.start;
    if (await load()) list.children[current]?.focus({ preventScroll: true });
  };
  // While a line is being corrected, only that line plays.
  const play = (time) => playFrom(time, row.querySelector(".editor") ? line.end : Infinity);
  const row = lineRow(line, { play, changed });
  row.querySelector(".edit").addEventListener("click", () => play(line.start));
  if (speaker >= 0) row.style.setProperty("--voice", colourOf(speaker));
  return row;
}

function nameField(speaker, number) {
  const field = element("input", { value: speaker, dir: "auto", maxLength: 100, title: "Type a name for this speaker" });
  field.ariaLabel = `Name of speaker ${number + 1}`;
  field.style.setProperty("--voice", colourOf(number));
  field.onchange = () => post("speaker", { recording, speaker, name: field.value }).then(load);
  return field;
}

function playFrom(time, until = Infinity) {
  [tape.currentTime, stopAt] = [Math.max(0, time), until];
  follow();
  return tape.play();
}

const toggle = () => (tape.paused ? playFrom(tape.ended ? 0 : tape.currentTime) : tape.pause());

function follow() {
  if (!waveform.turns) return;
  const time = tape.currentTime + LEEWAY;
  if (time >= stopAt) tape.pause();
  byId("clock").textContent = `${clock(tape.currentTime)} / ${clock(waveform.seconds)}`;
  waveform.show(tape.currentTime);
  if (list.querySelector(".editor")) return;
  const place = lines.findLastIndex((line) => line.start <= time);
  if (place !== current && place >= 0) makeCurrent(list.children[place], { focus: false });
  current = place;
  list.querySelector(".now")?.classList.remove("now");
  const words = [...(list.children[current]?.querySelectorAll("[data-start]") ?? [])];
  words.find(({ dataset }) => dataset.start <= time && time < dataset.end)?.classList.add("now");
}

function select(from, to) {
  const [start, end] = [from, to].map((time) => Number(time.toFixed(2))).sort((a, b) => a - b);
  waveform.selection = start <= end ? { start, end } : null;
  byId("find-selection").disabled = byId("write-selection").disabled = !(start < end);
  follow();
}

// Where channels are apart, a selection is taken to be in that of the line that it is in.
function selected() {
  const { start, end } = waveform.selection;
  const line = lines.findLast((one) => one.start <= (start + end) / 2) ?? lines[0];
  return { recording, channel: line?.channel, start, end };
}

function writeSelection() {
  const line = { ...selected(), file, text: "", words: [], corrected: false };
  const row = rowFor(line, -1);
  const place = lines.filter((one) => one.start <= line.start).length;
  lines.splice(place, 0, line);
  list.insertBefore(row, list.children[place] ?? null);
  editLine(row);
}

export const keys = {
  " ": toggle,
  arrowdown: () => lines[current + 1] && playFrom(lines[current + 1].start),
  arrowup: () => lines.length && playFrom(lines[Math.max(0, current - 1)].start),
  arrowleft: () => (tape.currentTime = Math.max(0, tape.currentTime - STEP)),
  arrowright: () => (tape.currentTime += STEP),
  e: () => editLine(list.children[Math.max(current, 0)]),
  i: () => select(tape.currentTime, tape.currentTime),
  o: () => select(waveform.selection?.start ?? 0, tape.currentTime),
  m: () => byId("find-selection").click(),
};

tape.onplay = tape.onpause = () => (byId("toggle").textContent = tape.paused ? "▶" : "❚❚");
tape.ontimeupdate = follow;
tape.onplaying = function eachFrame() {
  follow();
  if (!tape.paused) requestAnimationFrame(eachFrame);
};
byId("toggle").onclick = toggle;
byId("find-selection").onclick = () => go(selected());
byId("write-selection").onclick = writeSelection;
byId("export-transcript").onchange = ({ target }) => {
  const [{ value: suffix, dataset }] = target.selectedOptions;
  target.value = "";
  return download("export-transcript", { recording, format: dataset.format }, file + suffix);
};
byId("open-align").onclick = () => byId("align").showModal();
byId("align").firstElementChild.onsubmit = async ({ target, submitter: { value: format } }) => {
  if (!format) return;
  const name = `${file}.aligned.${format === "eaf" ? "eaf" : "TextGrid"}`;
  showNote("Aligning. An hour of speech takes a few minutes.");
  const aligned = await post("align", { recording, format, text: target.elements.text.value });
  save(aligned.file, name);
  showNote(`Placed ${aligned.placed} of ${count(aligned.placed + aligned.missed.length, "word")}.`);
};
