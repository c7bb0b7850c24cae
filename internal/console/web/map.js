// Sources on the left and destinations on the right, each under its backend, with a line for each flow.

import { h, svg } from "./dom.js";
import { badge, healths } from "./health.js";
import { bucketPath, href, hrefWith } from "./route.js";
import { count, number, place, visible } from "./words.js";

// More lines than this can't be told apart, so they are bundled.
const maxLines = 20;
// In pixels, as views.css has them.
const [headHeight, rowHeight, groupGap] = [32, 34, 14];

export function flowMap({ flows, bundles, matching, backends }) {
  const bundled = matching > maxLines;
  const lines = bundled ? bundles.slice(0, maxLines).map((bundle) => bundleLine(bundle, bundles)) : flows.map(flowLine);
  const { left, right } = arrange(lines);
  const drawn = bundled ? bundles.slice(0, maxLines).reduce((sum, bundle) => sum + bundle.flows, 0) : matching;
  return h("figure", { class: "card map", "data-key": "map" },
    h("div", { class: "scroller" }, h("div", { class: "sheet" },
      h("h2", { class: "label" }, "Sources"), h("span"), h("h2", { class: "label" }, "Destinations"),
      boxes(left, backends), wires(lines, left, right), boxes(right, backends))),
    bundled && h("figcaption", { class: "muted small" },
      `${count(matching, "flow")}, bundled by backend and health`, drawn < matching && `; the worst ${number(drawn)} are drawn`,
      `. Choose a bundle or search: up to ${maxLines} flows are drawn one by one.`));
}

function flowLine({ backend, bucket, to, health, narrowed }) {
  return {
    health,
    width: 2,
    source: {
      backend, name: bucket, key: `${backend}/${bucket} ${place(to ?? {})}`, health, address: href(bucketPath(backend, bucket)),
      narrowed, spoken: to && ` to ${place(to)}`,
    },
    target: to && { backend: to.location ?? "", name: to.bucket ?? bucket, key: place(to), address: href("", { q: place(to) }) },
  };
}

function bundleLine({ from, to, health, flows }, all) {
  const arriving = all.slice(0, maxLines).filter((other) => other.to === to).reduce((sum, other) => sum + other.flows, 0);
  return {
    health,
    width: 2 + 2 * Math.log10(flows),
    source: {
      backend: from, name: `${count(flows, "flow")}${to && ` to ${to}`}`, key: `${from} ${to} ${health}`, health, address: hrefWith({ from, to, health }),
    },
    target: to && { backend: to, name: count(arriving, "flow"), key: to, address: hrefWith({ to }) },
  };
}

// arrange places the destinations worst first, and then each side after the other, so that few lines cross.
function arrange(lines) {
  const targetsOf = (ordered) => column(ordered.map((line) => line.target).filter(Boolean));
  const { middles } = targetsOf(lines);
  const height = (line) => middles.get(line.target?.key) ?? 0;
  const mean = (some) => some.reduce((sum, line) => sum + height(line), 0) / some.length;
  const ordered = grouped(lines, (line) => line.source.backend).flatMap((ofBackend) =>
    grouped(ofBackend.toSorted((a, b) => height(a) - height(b)), (line) => line.source.address).toSorted((a, b) => mean(a) - mean(b)).flat());
  return { left: column(ordered.map((line) => line.source)), right: targetsOf(ordered) };
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

// column stacks the nodes by backend, each once, and finds the height of each one's middle.
function column(nodes) {
  const groups = grouped(grouped(nodes, (node) => node.key).map(([first]) => first), (node) => node.backend);
  const middles = new Map();
  let height = 0;
  for (const group of groups) {
    group.forEach((node, i) => middles.set(node.key, height + headHeight + (i + 0.5) * rowHeight));
    height += headHeight + group.length * rowHeight + groupGap;
  }
  return { groups, middles, height: Math.max(0, height - groupGap) };
}

function boxes({ groups }, backends) {
  return h("div", { class: "side" }, groups.map((nodes) => {
    const name = nodes[0].backend;
    const backend = backends.find((b) => b.name === name);
    return h("div", { class: "group", role: "group", "aria-label": name, "data-key": name },
      h("div", { class: "head" }, h("b", { class: "clip", title: visible(name) }, visible(name)),
        h("span", { class: "muted" }, backend?.type ?? "not a backend of this gateway"), backend?.fault && badge("failing", "Can't be read")),
      nodes.map((node, i) => nodeLink(node, node.address === nodes[i - 1]?.address)));
  }));
}

// A bucket has a row for each of its flows, and its name in the first.
function nodeLink({ name, address, key, spoken, health, narrowed }, again) {
  return h("a", { class: again ? "node again" : "node", href: address, "data-key": key, title: visible(name + (spoken ?? "")) },
    h("span", { class: again ? "unseen" : "clip" }, visible(name)), spoken && h("span", { class: "unseen" }, visible(spoken)),
    narrowed && h("span", { class: "tag loss" }, "Loss"), health && badge(health));
}

function wires(lines, left, right) {
  const height = Math.max(left.height, right.height);
  const order = Object.keys(healths);
  // The worst are drawn last, and so on top.
  const ends = lines.filter((line) => line.target).toSorted((a, b) => order.indexOf(b.health) - order.indexOf(a.health))
    .map((line) => ({ line, from: left.middles.get(line.source.key), to: right.middles.get(line.target.key) }));
  return svg("svg", { class: "wires", width: "100%", height, "aria-hidden": "true" },
    svg("svg", { viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none" }, ends.map(({ line, from, to }) =>
      svg("path", { class: `wire ${line.health}`, "stroke-width": line.width, d: `M0 ${from}H4C50 ${from} 46 ${to} 92 ${to}H99` }))),
    ends.map(({ line, from, to }) => [
      svg("circle", { class: `end ${line.health}`, cx: 0, cy: from, r: 2.5 + line.width / 2 }),
      svg("svg", { x: "100%", y: to }, svg("path", { class: `end ${line.health}`, d: "M1 0l-11-6v12z" })),
    ]));
}
