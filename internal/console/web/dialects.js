import { call } from "./api.js";
import { bucketFrame } from "./bucket.js";
import { h, show } from "./dom.js";
import { badge } from "./health.js";
import { bucketPath, go, hrefWith } from "./route.js";
import { field, indented, listing, noteList, notice, options, region, setValue, waiting } from "./widgets.js";
import { dialectNames, sentence } from "./words.js";

const spoken = ["s3", "ionos", "zenko", "obs", "obs-compatible", "oss"];

export function dialectsView(at) {
  const sides = [side(at, "left", "s3"), side(at, "right", "oss")];
  return {
    ...bucketFrame(at, "dialects",
      h("p", { class: "muted" }, "What a client of each dialect gets now for ", h("code", {}, "GET ?replication"), ", indented for reading."),
      h("div", { class: "pair" }, sides.map((one) => one.node))),
    async load(params, signal) {
      await Promise.all(sides.map((one) => one.load(params, signal)));
    },
  };
}

function side({ backend, bucket }, name, usual) {
  const select = h("select", { name }, options(Object.fromEntries(spoken.map((dialect) => [dialect, dialectNames[dialect]]))));
  const result = region(`The ${name} dialect's answer`);
  select.addEventListener("change", () => go(hrefWith({ [name]: select.value }), { replace: true }));
  return {
    node: h("div", { class: "stack", "data-side": name }, field(name === "left" ? "Dialect" : "Compared with", select), result),
    async load(params, signal) {
      const dialect = params[name] ?? usual;
      if (select.value !== dialect) show(result, waiting());
      setValue(select, dialect);
      show(result, answer(await call(`${bucketPath(backend, bucket)}/document`, { dialect }, signal), dialect));
    },
  };
}

function answer({ status, body, reason, notes }, dialect) {
  if (status !== 200) return notice(status === 409 ? "warn" : "info", `The answer is ${status}.`, sentence(reason));
  return [
    listing(`${dialectNames[dialect]} document`, indented(body)),
    notes.length > 0 ? h("div", { class: "card" }, noteList(notes)) : h("p", {}, badge("flowing", "No notes")),
  ];
}
