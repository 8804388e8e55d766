// Elements are built from nodes and never from markup, so users' text stays text.

export const $ = (selector) => document.querySelector(selector);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Leaves equal content alone, so that a refresh does not undo a selection.
export function show(parent, ...children) {
  const nodes = children.map((child) => (child instanceof Node ? child : new Text(child)));
  const old = parent.childNodes;
  if (old.length !== nodes.length || nodes.some((node, n) => !node.isEqualNode(old[n]))) parent.replaceChildren(...nodes);
}

export const count = (value) => value.toLocaleString("en");

export function figure(value, digits = 3) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e10)) return value.toExponential(digits - 1);
  return value.toLocaleString("en", { maximumSignificantDigits: Math.max(digits, size.toFixed(0).length) });
}

export const tone = (alert) => (alert.kind === "settled" ? "settled" : alert.severity);
