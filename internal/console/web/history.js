import { call } from "./api.js";
import { bucketFrame } from "./bucket.js";
import { h, show } from "./dom.js";
import { go, href, hrefWith } from "./route.js";
import { bucketLink, empty, field, heading, literal, onSubmit, pagerOf, region, setValue, table, textInput } from "./widgets.js";
import { moment, sentence, visible } from "./words.js";

const refreshAfter = 10_000;

export function historyView() {
  const [bucket, list] = [textInput("bucket", "BUCKET or BACKEND/BUCKET"), region("Changes")];
  const form = onSubmit(h("form", { class: "fields lookup" }, field("Bucket", bucket), h("button", {}, "Filter")),
    (values) => go(href("history", { bucket: values.bucket.trim() })));
  return {
    title: "History",
    section: "history",
    node: h("div", { class: "stack" }, heading("History"), form, list),
    sync: (params) => setValue(bucket, params.bucket),
    load(params, signal) {
      const [, backend, name] = /^(?:([^/]*)\/)?(.*)$/s.exec(params.bucket ?? "");
      return loadChanges(list, { backend, bucket: name, before: params.before }, signal);
    },
  };
}

export function bucketHistoryView(at) {
  const list = region("Changes");
  return { ...bucketFrame(at, "history", list), load: ({ before }, signal) => loadChanges(list, { ...at, before }, signal) };
}

async function loadChanges(list, query, signal) {
  const { changes, older } = await call("history", query, signal);
  const pager = (older || query.before) && pagerOf(changes.length > 0 && `Changes ${changes[0].id} to ${changes.at(-1).id}`,
    ["Newest", query.before && hrefWith({ before: "" })], ["Older", older && hrefWith({ before: older })]);
  show(list, changes.length > 0 ? h("div", { class: "card flush" }, changeTable(changes), pager) : [nothing(query), pager]);
  return refreshAfter;
}

function nothing({ backend, bucket, before }) {
  if (before) return empty("There are no older changes");
  return empty(backend || bucket ? "No change to this bucket is recorded" : "No change is recorded yet",
    "Each change to a bucket's rules is listed here, with who made it. One that is made on the backend itself is listed once the gateway sees it.");
}

function changeTable(changes) {
  const columns = [{ name: "Change" }, { name: "When" }, { name: "Bucket" }, { name: "Who" }, { name: "What" }];
  return table("Changes, newest first", columns, changes.map((change) => ({
    key: change.id,
    cells: [
      h("a", { href: href(`history/${change.id}`), "aria-label": `Change ${change.id}` }, `#${change.id}`),
      h("time", { datetime: change.at, title: change.at }, moment(change.at)),
      bucketLink(change.backend, change.bucket), authorWords(change.author), sentence(change.summary),
    ],
  })));
}

export function authorWords({ source, user, dialect, call: operation }) {
  const nameless = { outside: "Someone on the backend itself", request: "An anonymous client" };
  const who = user ? literal(user) : (nameless[source] ?? "Unknown");
  const how = [source === "command" && "command", operation, dialect].filter(Boolean).join(" · ");
  return [who, how && h("div", { class: "muted small" }, visible(how))];
}
