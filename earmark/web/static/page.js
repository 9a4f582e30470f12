// Shows the view that the address names, and hands it the keys.

import { address, byId, count, get, go, isolated, showError, showNote, silence } from "./common.js";
import * as correct from "./correct.js";
import { recordings, words } from "./lists.js";
import * as recording from "./recording.js";
import * as search from "./search.js";

const VIEWS = new Map(Object.entries({ search, recordings, recording, words, correct }));
let view;

async function describe() {
  const { name, language, recordings, seconds, trained } = await get("archive");
  const length =
    seconds < 3600 ? count(Math.round(seconds / 60), "minute") : `${(seconds / 3600).toFixed(1)} hours`;
  const facts = [name, language, count(recordings, "recording"), length];
  byId("archive").textContent = facts.filter(Boolean).map(isolated).join(" · ");
  document.body.classList.toggle("untrained", !trained);
  if (!trained) {
    Object.assign(byId("keyword"), { disabled: true, placeholder: "No model yet: say a word, or upload one" });
  }
}

function route() {
  const fields = address();
  const name = VIEWS.has(fields.view) ? fields.view : "search";
  view = VIEWS.get(name);
  for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== name;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.dataset.views.split(" ").includes(name) ? "page" : null;
  }
  if (name === "search") document.querySelector("nav a").href = location.hash || "#";
  silence();
  showNote();
  view.show(fields).catch(showError);
}

function focusSearch() {
  const focus = () => (byId("keyword").focus(), byId("keyword").select());
  if (view === search) return focus();
  addEventListener("hashchange", focus, { once: true });
  go({});
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || byId("align").open) return;
  // On a keyboard for another script, a letter's place stands for the letter.
  const isLatin = /^[ -~]+$/.test(event.key);
  const key = (isLatin ? event.key : event.code.replace("Key", "")).toLowerCase();
  const { tagName, id } = event.target;
  if (tagName === "SELECT" || (tagName === "BUTTON" && key === " ")) return;
  if (tagName === "INPUT" && !(id === "keyword" && key === "arrowdown")) return;
  const action = { "/": focusSearch, escape: silence, ...view.keys }[key];
  if (!action) return;
  event.preventDefault();
  Promise.resolve(action(event)).catch(showError);
});

// What is scrolled into view must clear the header, whose height varies.
new ResizeObserver(([{ target }]) => {
  document.documentElement.style.scrollPaddingTop = `${target.offsetHeight + 8}px`;
}).observe(document.querySelector("header"));

addEventListener("hashchange", route);
addEventListener("unhandledrejection", ({ reason }) => showError(reason));
describe().catch(showError);
route();
