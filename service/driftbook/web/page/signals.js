// The signals over the latest vectors, with the alerts marked.

import { $, count, figure, html, show, svg, tone } from "./dom.js";

const KEPT = 400;
const TITLES = {
  evidence: "Evidence of drift (log scale; it alerts at the dashed line)",
  mse: "Mean squared error",
  rb_rate: "Rebirths per 1,000",
  dead_units: "Dead units",
  average_degree: "Average degree",
  average_clustering: "Average clustering",
};
let key, rows = [];

export function showSignals(chosen, history, alerts) {
  const news = history.index.map((_, n) => Object.fromEntries(Object.keys(history).map((name) => [name, history[name][n]])));
  // Only the owner has a history, and behind a load balancer the next answer may come from another replica.
  rows = [...(chosen === key ? rows.filter((row) => row.index < news[0].index) : []), ...news].slice(-KEPT);
  key = chosen;
  const [first, last] = [rows[0].index, rows.at(-1).index];
  const across = (index) => (last > first ? (100 * (index - first)) / (last - first) : 99);
  const marks = alerts.filter((alert) => alert.index + 1 >= first && alert.index < last);
  const charts = Object.keys(TITLES).map((name) => chart(name, across, marks));
  charts[0].append(html("div", { class: "span" }, ...[first, last].map((index) => html("span", {}, `vector ${count(index)}`))));
  show($("#charts"), ...charts);
}

function chart(name, across, marks) {
  const scaled = name === "evidence" ? (value) => Math.log10(Math.max(value, 0.05) / 0.05) : (value) => value;
  const top = scaled(Math.max(...rows.map((row) => row[name]), name === "evidence" ? 2 : 0)) || 1;
  const up = (value) => 97 - (92 * scaled(value)) / top;
  const points = [rows[0], ...rows].map((row) => `${across(row.index).toFixed(2)},${up(row[name]).toFixed(1)}`);
  const parts = marks.map((alert) => {
    const x = across(alert.index + 1);
    return svg("line", { class: `mark ${tone(alert)}`, x1: x, x2: x, y1: 0, y2: 100 }, svg("title", {}, alert.summary));
  });
  if (name === "evidence") parts.push(svg("line", { class: "limit", x1: 0, x2: 100, y1: up(1), y2: up(1) }));
  parts.push(svg("polyline", { class: "trace", points: points.join(" ") }));
  return html(
    "figure",
    {},
    html("figcaption", {}, html("span", { class: "quiet" }, TITLES[name]), html("b", {}, figure(rows.at(-1)[name]))),
    svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": TITLES[name] }, ...parts),
  );
}
