// What the sections share. Text enters the page only as text nodes, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const line = (x1, y1, x2, y2, style) => svg("line", { x1, y1, x2, y2, class: style });
const label = (x, y, text, anchor = "middle", more = {}) =>
  svg("text", { x, y, "text-anchor": anchor, "dominant-baseline": "central", ...more }, text);

const minus = (text) => String(text).replace("-", "−");
const short = (value) => minus(Number(value.toPrecision(6)));

/** The linear map that takes low to `from` and high to `to`. */
const scale = (low, high, from, to) => (value) =>
  from + ((value - low) / (high - low || 1)) * (to - from);

/** Round values between low and high, `most` steps at most. */
function ticks(low, high, most) {
  if (!(high > low)) return [low];
  const least = (high - low) / Math.max(most, 1);
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * [1, 2, 5, 10].find((size) => size * unit >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Draw again whenever the width of `node` changes. */
function onResize(node, draw) {
  let width = node.clientWidth;
  addEventListener("resize", () => {
    if (node.clientWidth !== width) draw();
    width = node.clientWidth;
  });
}

/** Show one of `views` ({title, url, file}) large, with a choice of the others. */
function enlarge(views, first, style) {
  const show = (view) => {
    Object.assign(byId("viewer-image"), { src: view.url, alt: view.title });
    byId("viewer-file").href = view.file;
  };
  const choice = (view, place) => {
    const state = { checked: place === first, autofocus: place === first };
    const input = html("input", { type: "radio", name: "view", change: () => show(view), ...state });
    return html("label", {}, input, " ", view.title);
  };
  byId("viewer-choices").replaceChildren(...(views.length > 1 ? views.map(choice) : []));
  byId("viewer-image").style.cssText = style;
  show(views[first]);
  byId("viewer").showModal();
}

byId("viewer-close").addEventListener("click", () => byId("viewer").close());
byId("viewer").addEventListener("click", (event) => {
  if (event.target === byId("viewer")) byId("viewer").close();
});
