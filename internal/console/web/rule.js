// One rule in words.

import { h } from "./dom.js";
import { joined, literal } from "./widgets.js";

export function ruleName(rule) {
  return rule.id ? literal(rule.id) : h("span", { class: "muted" }, "No ID");
}

export function filterWords({ prefixes = [], tags = [], anyTag } = {}) {
  const keys = prefixes.length === 0 || prefixes.includes("") ? "All keys" : ["Keys under ", joined(prefixes.map(literal), " or ")];
  return [keys, tags.length > 0 && [" tagged ", joined(tags.map((tag) => literal(`${tag.key}=${tag.value}`)), anyTag ? " or " : " and ")]];
}

export function deletesWords({ deletes, markersUnsure }) {
  const words = { none: "Not repeated", markers: "Markers only", versions: "Versions only", all: "Markers and versions" }[deletes];
  return [words, markersUnsure && h("div", { class: "muted small" }, "The vendor's documents disagree about markers")];
}

export function existingWords({ existing }) {
  return { skip: "Not copied", copy: "Copied", defer: "Left to other rules" }[existing];
}

export function optionWords({ options = {} }) {
  const spaced = (name) => name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return joined(Object.entries(options).map(([name, value]) => [spaced(name), value !== true && [" ", literal(value)]]), ", ");
}
