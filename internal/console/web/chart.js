import { h, svg } from "./dom.js";
import { clock, duration, moment } from "./words.js";

const [width, height] = [1000, 100];
// Tops of the scale, in seconds, whose halves are round too.
const tops = [10, 30, 60, 120, 240, 600, 1200, 1800, 3600, 7200, 14_400, 28_800, 43_200, 86_400];

export function lagChart(samples) {
  const frame = (...content) => h("figure", { class: "chart" }, h("figcaption", {}, "Lag over time"), content);
  if (samples.length < 2) return frame(h("p", { class: "blank muted small" }, "There is a chart once the lag has been measured twice."));

  const times = samples.map((sample) => Date.parse(sample.at));
  const [start, end] = [times[0], times.at(-1)];
  const peak = Math.max(...samples.map((sample) => sample.lagSeconds));
  const top = tops.find((seconds) => seconds >= peak) ?? Math.ceil(peak / 172_800) * 172_800;
  const points = samples.map((sample, i) => ({
    ...sample, time: times[i], x: Math.round(((times[i] - start) / (end - start || 1)) * width), y: (height * (1 - sample.lagSeconds / top)).toFixed(1),
  }));
  const when = end - start > 43_200_000 ? moment : clock;
  const spoken = `Lag from ${when(start)} to ${when(end)}: at most ${duration(peak)}, and ${duration(samples.at(-1).lagSeconds)} at the end`;
  return frame(
    h("div", { class: "scale", "aria-hidden": "true" }, [top, top / 2, 0].map((seconds) => h("span", {}, duration(seconds)))),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": spoken },
      svg("path", { class: "grid", d: [0, height / 2, height].map((y) => `M0 ${y}H${width}`).join("") }),
      runs(points).map((run) => {
        const line = run.map(({ x, y }) => `${x} ${y}`).join("L");
        return [svg("path", { class: "area", d: `M${run[0].x} ${height}L${line}V${height}z` }), svg("path", { class: "line", d: `M${line}h0` })];
      }),
      points.map((point, i) => {
        const [from, to] = [points[i - 1] ?? point, points[i + 1] ?? point].map((beside) => (beside.x + point.x) / 2);
        return svg("rect", { x: from, width: to - from, height }, svg("title", {}, `${when(point.time)}: ${duration(point.lagSeconds)}`));
      })),
    h("div", { class: "times", "aria-hidden": "true" }, h("span", {}, when(start)), h("span", {}, when(end))));
}

// runs breaks the line where the lag was unknown, rather than making one up.
function runs(points) {
  const all = [];
  for (const point of points) {
    if (point.afterGap || all.length === 0) all.push([]);
    all.at(-1).push(point);
  }
  return all;
}
