// Builds elements. A string always becomes text, never markup.

export const $ = (selector) => document.querySelector(selector);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (typeof value === "function") node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const icon = (name) => svg("svg", { "aria-hidden": true }, svg("use", { href: `#i-${name}` }));

// Keeps a line from breaking inside a flag such as --keys.
export const prose = (text) => text.split(/(--[a-z-]+)/).map((part, i) => (i % 2 ? el("code", { class: "flag" }, part) : part));

export const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;

export const meter = (share) => el("div", { class: "meter" }, el("i", { style: { width: percent(share) } }));

const builtFrom = new WeakMap();

// Fills a node anew only if its data has changed, so that focus, a selection and an open menu survive.
export function rebuild(node, data, build) {
  const key = JSON.stringify(data);
  if (builtFrom.get(node) === key) return;
  builtFrom.set(node, key);
  node.replaceChildren(...build(data).filter(Boolean));
}

// Options are pairs of a value and its label.
export function setOptions(select, options, chosen) {
  rebuild(select, options, () => options.map(([value, label]) => el("option", { value }, label)));
  if (select.value !== chosen) select.value = chosen;
  select.disabled = options.length < 2;
}
