// Asks the service again and again, and hands its answers to the parts of the page.

import { showAlerts } from "./alerts.js";
import { showCodebook } from "./codebook.js";
import { $, count, html, show } from "./dom.js";
import { keyOf, showPartitions, stateOf } from "./partitions.js";
import { showSignals } from "./signals.js";

const PERIOD_MS = 500;
const TIMEOUT_MS = 15000;
let token = sessionStorage.getItem("token");
let timer, usual, round = 0;

class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

async function ask(path) {
  // A header holds bytes, and the service reads the token as UTF-8.
  const headers = token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {};
  const answer = await fetch(path, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
  const body = await answer.json();
  if (!answer.ok) throw new Refusal(answer.status, body.detail);
  return body;
}

async function refresh() {
  clearTimeout(timer);
  const [mine, start] = [++round, performance.now()];
  try {
    const answers = await gather();
    if (mine === round) render(answers);
  } catch (error) {
    if (mine === round) fail(error);
  }
  // A slow service is asked less often, and a hidden tab hardly at all.
  const rest = document.hidden ? 10000 : Math.min(Math.max(PERIOD_MS, 4 * (performance.now() - start)), 5000);
  if (mine === round && $("#login").hidden) timer = setTimeout(refresh, rest);
}

async function gather() {
  const status = await ask("status");
  const places = [...status.partitions, ...status.halted];
  places.sort((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition);
  const named = (key) => places.find((place) => keyOf(place) === key);
  const busy = named(usual) ?? places.find((place) => place.drift_active) ?? places.find((place) => place.vectors_seen);
  usual = busy && keyOf(busy);
  const place = named(location.hash.slice(1)) ?? busy ?? places[0];
  const trouble = await ask("readyz").then(() => status.warning, (error) => `The service is waiting: ${error.message}.`);
  if (!place?.vectors_seen) return { places, place, trouble };
  const query = new URLSearchParams({ topic: place.topic, partition: place.partition });
  const [scene, { alerts }] = await Promise.all([ask(`page/scene?${query}`), ask(`alerts?${query}`)]);
  return { places, place, trouble, scene, alerts };
}

function render({ places, place, trouble, scene, alerts }) {
  notify(trouble);
  [$("main").hidden, $("main").className, $("#chosen").hidden, $("#empty").hidden] = [false, "", !scene, !!scene];
  showPartitions(places, place && keyOf(place));
  if (!scene) return showEmpty(place);
  showFacts(place);
  showCodebook(keyOf(place), scene);
  showSignals(keyOf(place), scene.history, alerts);
  showAlerts(alerts);
}

function showEmpty(place) {
  const letters = place && !place.reason ? deadLetters(place) : 0;
  const advice = letters
    ? `${count(letters)} records could not be read. Their headers on the dead-letter topic say why.`
    : "Produce vectors to the input topic, or try: driftbook send FILE";
  show($("#empty h2"), place?.reason ? `${keyOf(place)} is halted` : `No vectors ${place ? `in ${keyOf(place)} ` : ""}yet`);
  show($("#empty p"), place?.reason ?? advice);
}

const deadLetters = (place) => Object.values(place.dead_letters).reduce((sum, value) => sum + value, 0);

function showFacts(place) {
  const progress = place.phase === "watching" ? `regime ${place.regime}` : `${Math.round(100 * place.progress)}% learnt`;
  const facts = {
    [keyOf(place)]: `${stateOf(place).word}, ${progress}`,
    model: place.model.toUpperCase(),
    lag: place.lag === null ? "unknown" : count(place.lag),
    "dead letters": count(deadLetters(place)),
    ...(!place.live && { checkpoint: new Date(place.updated_at).toLocaleTimeString() }),
  };
  show($("#facts"), ...Object.entries(facts).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function fail(error) {
  if (error.status === 401) {
    notify(token && "That token was refused.");
    [$("#login").hidden, $("main").hidden] = [false, true];
    return $("#token").focus();
  }
  $("main").className = "stale";
  notify(`${error.status ? `The service says: ${error.message}` : "The service cannot be reached"}. Trying again.`);
}

function notify(text) {
  $("#notice").hidden = !text;
  show($("#notice"), text ?? "");
}

$("#login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", (token = $("#token").value.trim()));
  [$("#login").hidden, $("#token").value] = [true, ""];
  refresh();
};
addEventListener("hashchange", refresh);
document.addEventListener("visibilitychange", refresh);
refresh();
