import { call } from "./api.js";
import { bucketFrame } from "./bucket.js";
import { lagChart } from "./chart.js";
import { h, show } from "./dom.js";
import { badge } from "./health.js";
import { bucketPath, hrefWith } from "./route.js";
import { deletesWords, existingWords, filterWords, optionWords, ruleName } from "./rule.js";
import {
  bucketName, checkedAgo, empty, folded, literal, monitorNotice, noteList, noteText, notice, pager, region, searchBox, setValue, table,
} from "./widgets.js";
import { age, carriers, count, duration, moment, number, place, sentence, visible } from "./words.js";

// A bucket that the monitor doesn't have is read from its backend each time.
const [refreshWatched, refreshUnwatched] = [5000, 15_000];

export function rulesView(at) {
  const [notices, summary, search, list] = [h("div"), h("span", { class: "muted" }), searchBox("Search IDs, prefixes and tags"), region("Rules")];
  return {
    ...bucketFrame(at, "", notices, h("div", { class: "toolbar" }, summary, search), list),
    sync: (params) => setValue(search, params.q),
    async load({ q, page }, signal) {
      const data = await call(bucketPath(at.backend, at.bucket), { q, page }, signal);
      show(notices, data.watched ? monitorNotice(data) : unwatchedNotice(data), data.fault && faultNotice(data));
      show(summary, [q ? `${number(data.matching)} of ${count(data.total, "rule")}` : count(data.total, "rule"), checkedAgo(data)].filter(Boolean).join(" · "));
      show(list, data.notes.length > 0 && h("div", { class: "card" }, noteList(data.notes)),
        data.flows.map((flow) => flowCard(flow, data)), data.matching === 0 && nothing(data), pager(data));
      return data.watched ? refreshWatched : refreshUnwatched;
    },
  };
}

function unwatchedNotice({ monitor, total }) {
  return total > 0 && notice("info", monitor === "off" ? "The monitor is off." : "The monitor hasn't looked at these rules yet.",
    "They were read just now, without their lag over time, their failing objects, or a check of their destinations.");
}

function faultNotice({ fault, checked }) {
  return notice("bad", "This bucket can't be read.", sentence(fault), checked && ` It was last read on ${moment(checked)}.`);
}

function nothing({ total, fault }) {
  if (total > 0) return empty("No rule matches", h("a", { href: hrefWith({ q: "" }) }, `Show all ${count(total, "rule")}`));
  if (fault) return empty("Its rules are unknown", ["Run ", h("code", {}, "replgate doctor"), " to learn how to fix the backend."]);
  return empty("This bucket has no replication rules", "Nothing in it is copied. Give it a rule through the gateway, or see its history for those that it had.");
}

function flowCard(flow, data) {
  return h("article", { class: "card flush flow", "data-key": place(flow.to) },
    h("header", {}, h("h2", {}, h("span", { class: "muted" }, "To "), bucketName(flow.to.location, flow.to.bucket)), badge(flow.health),
      flow.reason && flow.health !== "unreadable" && h("p", { class: "muted" }, sentence(flow.reason))),
    flow.health !== "stopped" && h("div", { class: "progress" }, figures(flow), data.watched && lagChart(flow.samples)),
    flow.failures.length > 0 && failures(flow, data),
    ruleTable(flow.rules));
}

function figures(flow) {
  const figure = (name, value, word) => h("div", {}, h("dt", {}, name), h("dd", {}, value === undefined ? h("span", { class: "muted" }, "Unknown") : word(value)));
  // Rounded down, so that 100% means done.
  const share = (part) => [`${Math.floor(part * 100 + 1e-9)}%`, h("progress", { value: part, "aria-label": "Existing objects copied" })];
  return h("dl", { class: "figures" },
    figure("Lag", flow.lagSeconds, duration), figure("Pending", flow.pending, number), figure("Failed", flow.failed, number),
    flow.existing !== undefined && figure("Existing objects", flow.existing, share),
    h("div", { class: "wide" }, h("dt", {}, "Every write is copied up to"),
      h("dd", {}, flow.copiedBefore ? moment(flow.copiedBefore) : h("span", { class: "muted" }, "Unknown"))));
}

function failures(flow, { backend, bucket, now }) {
  const items = flow.failures.map((failure) => [
    failure.key ? literal(failure.key) : "The scan for objects to copy",
    h("span", { class: "muted small" }, failure.versionId && ` version ${visible(failure.versionId)},`, ` ${count(failure.attempts, "attempt")} in ${age(failure.since, now)}`),
    h("div", {}, visible(failure.error)),
  ]);
  return h("div", { class: "failures", "data-key": "failures" },
    h("h3", {}, flow.failed > items.length ? `${number(items.length)} of the failures` : count(items.length, "failure")), folded(items, "failures", 3),
    h("p", { class: "muted small" }, "The mover keeps trying. Once the cause is fixed, ", h("code", {}, `replgate retry ${backend}/${bucket}`), " tries again at once."));
}

function ruleTable(rules) {
  const columns = [{ name: "Rule" }, { name: "Selects" }, { name: "Deletes" }, { name: "Existing objects" }, { name: "Priority" }, { name: "Carried out by" }];
  const carrier = (rule) => {
    if (rule.disabled) return badge("stopped", "Disabled");
    return rule.carrier === "nobody" ? badge("failing", carriers.nobody) : carriers[rule.carrier];
  };
  return table("Rules", columns, rules.map((rule) => ({
    key: rule.id,
    cells: [ruleName(rule), filterWords(rule.filter), deletesWords(rule), existingWords(rule), rule.priority ?? 0, carrier(rule)],
    below: (rule.options || rule.notes.length > 0) && [
      rule.options && h("p", { class: "muted small" }, "Options: ", optionWords(rule)),
      folded(rule.notes.map((note) => noteText(note)), "notes"),
    ],
  })));
}
