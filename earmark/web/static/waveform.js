// Drawing a stretch of a recording, and a strip of who speaks in the whole of it.

import { byId, get, showError, turns } from "./common.js";

const WINDOW = 15; // seconds shown
const PEAKS_A_SECOND = 100;
const COLOURS = ["#2f7ed8", "#e07b28", "#2e9e6b", "#b455c8", "#c9a100", "#d6495f", "#19a5b5", "#8a7560"];

export const colourOf = (number) => COLOURS[number % COLOURS.length];

export class Waveform {
  selection = null; // { start, end }
  #wave = byId("wave");
  #overview = byId("overview");
  #nextWindow = turns();
  #time = 0;
  #start = null;
  #peaks = [];

  constructor({ seek, select }) {
    const share = ({ offsetX, target }) => Math.min(1, Math.max(0, offsetX / target.clientWidth));
    const timeAt = (event) => Math.min(this.seconds, this.#start + WINDOW * share(event));
    this.#overview.onclick = (event) => seek(this.seconds * share(event));
    this.#wave.onpointerdown = (down) => {
      const from = timeAt(down);
      const isDrag = (event) => Math.abs(event.clientX - down.clientX) > 3;
      this.#wave.setPointerCapture(down.pointerId);
      this.#wave.onpointermove = (event) => isDrag(event) && select(from, timeAt(event));
      this.#wave.onpointerup = (event) => {
        this.#wave.onpointermove = this.#wave.onpointerup = null;
        if (!isDrag(event)) seek(from);
      };
    };
    new ResizeObserver(() => this.turns && this.show(this.#time)).observe(this.#wave);
  }

  open(recording, { seconds, turns }, speakers) {
    if (recording !== this.recording) this.#start = null;
    Object.assign(this, { recording, seconds, turns, speakers });
  }

  show(time) {
    this.#time = time;
    if (this.#start === null || time < this.#start || time > this.#start + WINDOW) {
      this.#move(Math.max(0, Math.min(time - 2, this.seconds - WINDOW))).catch(showError);
    }
    this.#drawWave();
    this.#drawOverview();
  }

  async #move(start) {
    const isLatest = this.#nextWindow();
    [this.#start, this.#peaks] = [start, []];
    const peaks = await get("waveform", { recording: this.recording, start, end: start + WINDOW });
    if (!isLatest()) return;
    this.#peaks = peaks;
    this.#drawWave();
  }

  // Gives a function that paints the time between two moments, over a share of the height.
  #painter(canvas, start, seconds) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => size * devicePixelRatio);
    Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    const ink = getComputedStyle(canvas).color;
    return (from, to, { colour = ink, share = 1, opacity = 1 } = {}) => {
      Object.assign(context, { fillStyle: colour, globalAlpha: opacity });
      const left = ((from - start) / seconds) * width;
      const wide = Math.max(devicePixelRatio, ((to - from) / seconds) * width);
      context.fillRect(left, (height * (1 - share)) / 2, wide, height * share);
    };
  }

  #drawWave() {
    const paint = this.#painter(this.#wave, this.#start, WINDOW);
    const near = this.turns.filter(({ start, end }) => end > this.#start && start < this.#start + WINDOW);
    const highest = Math.max(1, ...this.#peaks);
    this.#peaks.forEach((peak, step) => {
      const time = this.#start + step / PEAKS_A_SECOND;
      const turn = near.find(({ start, end }) => start <= time && time < end);
      const colour = turn ? colourOf(this.speakers.indexOf(turn.speaker)) : "gray";
      paint(time, time + 1 / PEAKS_A_SECOND, { colour, share: Math.max(0.01, (0.95 * peak) / highest) });
    });
    if (this.selection) paint(this.selection.start, this.selection.end, { opacity: 0.18 });
    paint(this.#time, this.#time);
  }

  #drawOverview() {
    const paint = this.#painter(this.#overview, 0, this.seconds);
    for (const { start, end, speaker } of this.turns) {
      paint(start, end, { colour: colourOf(this.speakers.indexOf(speaker)), share: 0.5 });
    }
    paint(this.#start, this.#start + WINDOW, { opacity: 0.22 });
  }
}
