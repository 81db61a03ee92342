// Keeps the view in the address after its #, so that a link or a reload restores it.

let params = new URLSearchParams(location.hash.slice(1));
let pending = 0;
const listeners = [];

export const get = (name) => params.get(name) ?? "";

// Returns null unless the value is a list of so many numbers.
export function numbers(name, length) {
  const values = get(name).split(",").map(parseFloat);
  return values.length === length && values.every(Number.isFinite) ? values : null;
}

function apply(changes, to) {
  for (const [name, value] of Object.entries(changes)) {
    if (value) to.set(name, value);
    else to.delete(name);
  }
  return `#${to.toString().replaceAll("%2C", ",").replaceAll("%2F", "/")}`;
}

// Returns the address that some changes would lead to. An empty value removes its name.
export const link = (changes) => apply(changes, new URLSearchParams(params));

function write() {
  clearTimeout(pending);
  pending = 0;
  history.replaceState(null, "", params.size ? link({}) : location.pathname);
}

// Notes a change that has been shown already. Browsers limit how often the address may be written.
export function note(changes) {
  apply(changes, params);
  pending ||= setTimeout(write, 400);
}

export function set(changes) {
  note(changes);
  for (const listener of listeners) listener();
}

// Like set, but the browser's Back undoes it.
export function go(changes) {
  write();
  history.pushState(null, "", link(changes));
  set(changes);
}

export const watch = (listener) => listeners.push(listener);

addEventListener("hashchange", () => {
  params = new URLSearchParams(location.hash.slice(1));
  set({});
});
