// The chosen partition's alerts, newest first.

import { $, count, figure, html, show, tone } from "./dom.js";

const SHOWN = 30;

export function showAlerts(alerts) {
  const items = alerts.slice(-SHOWN).reverse().map(item);
  show($("#alerts ol"), ...(items.length ? items : [html("li", { class: "quiet" }, "None so far.")]));
}

function item(alert) {
  const kind = alert.kind.replace("_", " ") + (alert.kind === "settled" ? "" : `, ${alert.severity}`);
  const time = alert.timestamp ? new Date(alert.timestamp).toLocaleString([], { dateStyle: "short", timeStyle: "medium" }) : "";
  const quiet = (text) => html("p", { class: "quiet" }, text);
  const fired = alert.signals.filter((signal) => signal.triggered).map((signal) => signal.name);
  return html(
    "li",
    { class: tone(alert) },
    html("div", {}, html("p", { class: "badge" }, kind), quiet(`vector ${count(alert.index)}`), quiet(time)),
    html("div", {}, html("p", {}, alert.summary), quiet(fired.length ? `Signals: ${fired.join(", ")}` : "")),
    alert.features.length ? table(alert.features) : "",
  );
}

function table(features) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const rows = features.map((feature) => row("td", [feature.name, feature.change, ...values(feature)]));
  return html("table", {}, row("th", ["feature", "change", "before", "after"]), ...rows);
}

// With enough digits to tell them apart.
function values({ change, before, after }) {
  if (change === "missing") return [before, after].map((share) => `${figure(100 * share)}%`);
  const ratio = Math.max(Math.abs(before), Math.abs(after)) / Math.abs(after - before);
  const digits = Number.isFinite(ratio) ? Math.min(Math.max(3, Math.ceil(Math.log10(ratio)) + 2), 16) : 3;
  return [before, after].map((value) => figure(value, digits));
}
