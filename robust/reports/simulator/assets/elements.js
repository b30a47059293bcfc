// The page's building blocks. Names only ever enter it as text nodes and attribute values, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const isShown = (child) => child !== null && child !== undefined && child !== false;
const flattened = (children) => children.flat(Infinity).filter(isShown);

/** An element. Keys such as `onclick` are listeners, and the others attributes. */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) made.addEventListener(key.slice(2), value);
    else if (isShown(value)) made.setAttribute(key, value);
  }
  made.append(...flattened(children));
  return made;
}

/** Replace an element's content. The keyboard's focus returns to the control with the same `data-key`. */
function fill(id, ...children) {
  const parent = byId(id);
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...flattened(children));
  if (key) parent.querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
}

/** A number as the reader sees it, which keeps its exact value. */
const figure = (name, number, write) => element("data", { class: name, value: number }, write(number));

/** A bar that covers its track between two fractions. */
function bar(kind, from, to) {
  const mark = element("span", { class: `bar ${kind}` });
  mark.style.left = `${100 * Math.min(from, to)}%`;
  mark.style.width = `${100 * Math.abs(to - from)}%`;
  return mark;
}

const track = (...bars) => element("span", { class: "track", "aria-hidden": "true" }, bars);
const cell = (...children) => element("td", {}, children);
const rowHeader = (...children) => element("th", { scope: "row" }, children);

function table(header, rows) {
  const titles = flattened(header).map((title) => element(title ? "th" : "td", { scope: title ? "col" : null }, title));
  return element("table", {}, element("thead", {}, element("tr", {}, titles)), element("tbody", {}, rows));
}

function download(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
