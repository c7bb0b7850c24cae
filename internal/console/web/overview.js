import { call } from "./api.js";
import { announce, h, show } from "./dom.js";
import { badge, healths, icon } from "./health.js";
import { flowMap } from "./map.js";
import { href, hrefWith } from "./route.js";
import {
  bucketLink, bucketName, checkedAgo, empty, heading, listing, monitorNotice, noteText, notice, pager, region, searchBox, setValue, table,
} from "./widgets.js";
import { carriers, count, duration, number, place, sentence, visible } from "./words.js";

const refreshAfter = 5000;

export function overviewView() {
  const [checked, notices, filters] = [h("span", { class: "muted small aside" }), h("div"), h("nav", { class: "chips", "aria-label": "Filter by health", tabindex: -1 })];
  const [search, map, list] = [searchBox("Search buckets and backends"), region("Map"), region("Flows")];
  const toolbar = h("div", { class: "toolbar", hidden: true }, filters, search);
  list.replaceChildren();
  return {
    title: "Flows",
    section: "flows",
    node: h("div", { class: "stack" }, heading("Flows", checked), notices, toolbar, map, list),
    sync: (params) => setValue(search, params.q),
    async load(params, signal) {
      const { q, health, from, to, page } = params;
      const data = await call("overview", { q, health, from, to, page }, signal);
      toolbar.hidden = data.total === 0 && !toolbar.contains(document.activeElement);
      show(checked, checkedAgo(data));
      show(notices, monitorNotice(data), data.backends.filter((b) => b.fault).map((b) => notice("bad", `Backend ${b.name} can't be read.`, sentence(b.fault))),
        data.backends.filter((b) => b.unlisted).map((b) => notice("warn", `Backend ${b.name} doesn't list its buckets.`, sentence(b.unlisted),
          " Rules that the gateway hasn't recorded are missing here.")));
      show(filters, chips(data, params));
      show(map, data.matching > 0 ? flowMap(data) : nothing(data), backendList(data.backends));
      show(list, data.matching > 0 && h("div", { class: "card flush" }, flowTable(data.flows), pager(data)));
      announce(count(data.matching, "flow"));
      return refreshAfter;
    },
  };
}

function chips({ counts }, { health = "", from, to }) {
  const chip = (value, n, ...label) => h("a", { class: "chip", "data-key": value, href: hrefWith({ health: value }), "aria-current": health === value && "true" },
    label, " ", h("b", {}, number(n)));
  const scope = [from && `from ${from}`, to && `to ${to}`].filter(Boolean).join(" ");
  return [
    chip("", Object.values(counts).reduce((sum, n) => sum + n, 0), "All"),
    Object.entries(healths).filter(([name]) => counts[name] || name === health).map(([name, { word }]) => chip(name, counts[name] ?? 0, icon(name), word)),
    scope && h("a", { class: "chip", "data-key": "scope", href: hrefWith({ from: "", to: "" }), "aria-current": "true", "aria-label": `Only ${scope}: remove this filter` },
      `Only ${visible(scope)} ✕`),
  ];
}

function nothing({ total, monitor, backends, stateFault }) {
  if (total > 0) return empty("No flow matches", h("a", { href: "#/" }, `Show all ${count(total, "flow")}`));
  if (monitor === "starting") return empty("Looking for buckets with rules…");
  if (stateFault || backends.some((b) => b.fault || b.unlisted)) {
    return empty("No flows were found", "There may be some in what can't be read.", ["Run ", h("code", {}, "replgate doctor"), " to learn how to fix it."]);
  }
  return empty(monitor === "off" ? "The gateway has recorded no rules" : "No bucket has replication rules yet",
    "Make two versioned buckets, and give one of them a rule through the gateway, with any S3, OSS or OBS client. Its flow then appears here.",
    listing("With the AWS CLI", "aws --endpoint-url GATEWAY_URL s3api put-bucket-replication \\\n  --bucket SOURCE --replication-configuration file://rules.json"),
    ["Have rules from another vendor? ", h("a", { href: "#/convert" }, "Paste and convert them"), "."]);
}

function backendList(backends) {
  const state = (b) => {
    if (b.fault) return badge("failing", "Can't be read");
    return b.buckets === undefined && !b.unlisted ? badge("unknown", "Not checked") : badge("flowing", "Answers");
  };
  return h("ul", { class: "backends", "aria-label": "Backends" }, backends.map((b) => h("li", { class: "card", "data-key": b.name },
    h("div", {}, h("a", { href: href("", { q: `${b.name}/` }) }, b.name),
      h("div", { class: "muted small" }, b.type, b.buckets !== undefined && ` · ${count(b.buckets, "bucket")}`)),
    state(b))));
}

function flowTable(flows) {
  const known = (value, word) => (value === undefined ? h("span", { class: "muted", title: "Unknown" }, "–") : word(value));
  const columns = [
    { name: "Health" }, { name: "Source" }, { name: "Destination" }, { name: "Carried out by" },
    { name: "Lag", class: "figure" }, { name: "Pending", class: "figure" }, { name: "Failed", class: "figure" },
  ];
  return table("Flows, worst first", columns, flows.map((flow) => ({
    key: `${flow.backend}/${flow.bucket} ${place(flow.to ?? {})}`,
    cells: [
      badge(flow.health), bucketLink(flow.backend, flow.bucket), known(flow.to, (to) => bucketName(to.location, to.bucket)),
      known(flow.carrier, (carrier) => carriers[carrier]), known(flow.lagSeconds, duration), known(flow.pending, number), known(flow.failed, number),
    ],
    below: (flow.reason || flow.narrowed) && [
      flow.reason && h("p", { class: "muted small reason" }, sentence(flow.reason)),
      flow.narrowed && h("p", { class: "reason" }, noteText("loss: not all that its rules ask for is carried out; the bucket's notes say what")),
    ],
  })));
}
