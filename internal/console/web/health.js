// Each health has a word and a shape, so that none is told by colour alone.

import { h, svg } from "./dom.js";

const circle = "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z";

// healths is worst first.
export const healths = {
  failing: { word: "Failing", shape: "M5 1h6l4 4v6l-4 4H5l-4-4V5z", mark: "M5.6 5.6l4.8 4.8m0-4.8l-4.8 4.8" },
  unreadable: { word: "Unreadable", shape: "M8 0l8 8-8 8-8-8z", mark: "M8 4.6v4m0 2.6v.1" },
  behind: { word: "Behind", shape: "M8 1l7.8 13.5H.2z", mark: "M8 6.2v3.3m0 2.5v.1" },
  stopped: { word: "Stopped", shape: "M2 2h12v12H2z", mark: "M6.3 5.6v4.8m3.4-4.8v4.8" },
  unknown: { word: "Unknown", mark: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2z" },
  flowing: { word: "Flowing", shape: circle, mark: "M4.9 8.3l2.1 2.1 4.1-4.6" },
};

export function icon(health) {
  const { shape, mark } = healths[health];
  return svg("svg", { class: `icon ${health}`, viewBox: "0 0 16 16", "aria-hidden": "true" },
    shape && svg("path", { class: "shape", d: shape }), svg("path", { class: "mark", d: mark }));
}

export function badge(health, word = healths[health].word) {
  return h("span", { class: `badge ${health}` }, icon(health), word);
}
