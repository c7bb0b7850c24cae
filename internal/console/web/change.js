import { call } from "./api.js";
import { h, show } from "./dom.js";
import { authorWords } from "./history.js";
import { deletesWords, existingWords, filterWords, optionWords, ruleName } from "./rule.js";
import { bucketLink, bucketName, heading, indented, listing, literal, pager, region } from "./widgets.js";
import { count, dialectNames, moment, sentence, visible } from "./words.js";

// Each part of a rule: its name, its words, and the fields that it shows.
const parts = [
  ["Status", (rule) => (rule.disabled ? "Disabled" : "Enabled"), ["disabled"]],
  ["Selects", (rule) => filterWords(rule.filter), ["filter"]],
  ["Destination", (rule) => bucketName(rule.destination.location, rule.destination.bucket), ["destination"]],
  ["Deletes", deletesWords, ["deletes", "markersUnsure"]],
  ["Existing objects", existingWords, ["existing"]],
  ["Priority", (rule) => rule.priority ?? 0, ["priority"]],
  ["Options", (rule) => (rule.options ? optionWords(rule) : "None"), ["options"]],
];

export function changeView(id) {
  const body = region("The change");
  return {
    title: `Change ${id}`,
    section: "history",
    node: h("div", { class: "stack" }, heading(`Change ${id}`), body),
    async load({ page }, signal) {
      const change = await call(`history/${id}`, { page }, signal);
      show(body, facts(change), listing("To put back the rules from before this change", change.rollback),
        h("p", { class: "muted small" }, "It prints a plan, which ", h("code", {}, "--apply"), " carries out. That undoes the bucket's later changes too. Give it the gateway's ",
          h("code", {}, "--config"), ", if that isn't config.yaml."),
        h("h2", {}, "Before and after"), change.rules.map(comparison),
        change.unchanged > 0 && h("p", { class: "muted" }, `${count(change.unchanged, "rule")} stayed the same.`), pager(change), documents(change));
    },
  };
}

function facts({ at, backend, bucket, author, summary }) {
  const fact = (name, value) => value && h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { class: "card facts" },
    fact("Bucket", bucketLink(backend, bucket)), fact(author.source === "outside" ? "Seen" : "When", h("time", { datetime: at, title: at }, moment(at))),
    fact("Who", authorWords(author)), fact("From", author.client && visible(author.client)),
    fact("Request ID", author.requestId && literal(author.requestId)), fact("What", sentence(summary)));
}

function comparison({ before, after }) {
  const differs = (fields) => before && after && fields.some((name) => JSON.stringify(before[name]) !== JSON.stringify(after[name]));
  const side = (title, rule, mark) => h("div", { "data-side": title }, h("h4", { class: "label" }, title), rule
    ? h("dl", {}, parts.map(([name, words, fields]) => [h("dt", {}, name), h("dd", {}, differs(fields) ? h(mark, {}, words(rule)) : words(rule))]))
    : h("p", { class: "muted" }, "There is no such rule."));
  const verb = before && after ? "Changed" : before ? "Removed" : "Added";
  return h("article", { class: "card comparison" }, h("h3", {}, `${verb} `, ruleName(before ?? after)),
    h("div", { class: "pair" }, side("Before", before, "del"), side("After", after, "ins")));
}

function documents({ documentBefore, documentAfter }) {
  const side = (title, written) => (written ? listing(`${title}, in ${dialectNames[written.dialect] ?? written.dialect}`, indented(written.xml))
    : h("p", { class: "blank muted" }, `${title}: no client's document stood for the rules.`));
  return (documentBefore || documentAfter) && h("details", {}, h("summary", {}, "The documents, as clients wrote them"),
    h("div", { class: "pair" }, side("Before", documentBefore), side("After", documentAfter)));
}
