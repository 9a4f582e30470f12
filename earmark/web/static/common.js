// What every view uses. Text from the index or the user is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const copyOf = (template) => byId(template).content.firstElementChild.cloneNode(true);
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const isolated = (text) => `\u2068${text}\u2069`; // so that its direction is its own

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function fill(parent, texts) {
  for (const [part, text] of Object.entries(texts)) parent.querySelector(part).textContent = text ?? "";
}

export function clock(seconds) {
  const tenths = Math.round(10 * seconds);
  const minutes = String(Math.floor(tenths / 600) % 60).padStart(2, "0");
  const rest = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return `${Math.floor(tenths / 36000)}:${minutes}:${rest}`;
}

export function showNote(text) {
  byId("note").textContent = text ?? "";
  byId("note").hidden = !text;
}

export function showError(error) {
  if (error.name !== "AbortError") showNote(error.message);
}

// The address holds all that is shown, so that it can be bookmarked and the browser can go back.
export const query = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value || value === 0));
export const link = (fields) => `#${query(fields)}`;
export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function go(fields) {
  if (link(fields) === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = link(fields);
}

export async function ask(path, fields = {}, options = {}) {
  const response = await fetch(`api/${path}?${query(fields)}`.replace(/\?$/, ""), options).catch(() => {
    throw new Error("Earmark does not answer. Is `earmark serve` still running?");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export const get = async (path, fields) => (await ask(path, fields)).json();

export async function post(path, value) {
  const [type, body] =
    value instanceof Blob ? ["application/octet-stream", value] : ["application/json", JSON.stringify(value)];
  return (await ask(path, {}, { method: "POST", headers: { "Content-Type": type }, body })).json();
}

export function save(content, name) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download(path, fields, name) {
  const response = await ask(path, fields);
  save(await response.blob(), name ?? response.headers.get("Content-Disposition").split('"')[1]);
}

// Answers can overtake each other. Each call gives a test of whether it is still the latest.
export function turns() {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
}

export function setFields(form, values) {
  for (const field of form.querySelectorAll("[name]")) {
    const value = values[field.name] ?? "";
    if (field.type === "checkbox") field.checked = Boolean(value);
    else {
      if (field.options && ![...field.options].some((one) => one.value === value)) field.add(new Option(value));
      field.value = value;
    }
  }
}

export const fieldsOf = (form) => Object.fromEntries(new FormData(form));

export function makeCurrent(row, { focus = true } = {}) {
  row.parentElement.querySelector("[aria-current]")?.removeAttribute("aria-current");
  row.setAttribute("aria-current", "true");
  if (focus) row.focus({ preventScroll: true });
  row.scrollIntoView({ block: "nearest" });
}

const player = byId("player");
const nextPlay = turns();

export async function playClip(row, { recording, channel, start, end }, margin = 0) {
  const isLatest = nextPlay();
  const span = { start: Math.max(0, start - margin), end: end + margin };
  const clip = await (await ask("clip", { recording, channel, ...span })).blob();
  if (!isLatest()) return;
  URL.revokeObjectURL(player.src);
  player.onplaying = player.onpause = player.onemptied = () => {
    document.querySelector(".playing")?.classList.remove("playing");
    row.classList.toggle("playing", !player.paused);
  };
  player.src = URL.createObjectURL(clip);
  await player.play();
}

export function silence() {
  nextPlay();
  for (const audio of document.querySelectorAll("audio")) audio.pause();
}
