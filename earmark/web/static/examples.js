// Spoken examples, from the microphone or from files.

import { byId, post, showNote, silence } from "./common.js";

const LONGEST_TAKE = 10_000; // milliseconds

export function takeExamples(searchFor) {
  const [button, files] = ["record", "clips"].map(byId);
  let recorder;

  async function send(clips) {
    const kept = await Promise.all(clips.map((clip) => post("example", clip)));
    searchFor(kept.map((one) => one.example));
  }

  async function record() {
    silence();
    showNote();
    // The browser's own cleaning up would make the voice unlike the recordings.
    const audio = { echoCancellation: false, noiseSuppression: false };
    const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch(({ message }) => {
      throw new Error(`The microphone cannot be used: ${message}.`);
    });
    recorder = new MediaRecorder(stream);
    const timer = setTimeout(() => recorder.stop(), LONGEST_TAKE);
    recorder.ondataavailable = ({ data }) => {
      clearTimeout(timer);
      for (const track of stream.getTracks()) track.stop();
      Object.assign(button, { textContent: "Say it", className: "" });
      send([data]);
    };
    recorder.start();
    Object.assign(button, { textContent: "Stop", className: "recording" });
  }

  button.onclick = () => (recorder?.state === "recording" ? recorder.stop() : record());
  byId("upload").onclick = () => files.click();
  files.onchange = () => send([...files.files]).finally(() => (files.value = ""));
}
