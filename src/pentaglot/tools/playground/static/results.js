// The results of a run. Whatever a program produces goes into text nodes or an <img>, never into
// markup.

import { button, byId, element, picture } from "./page.js";

const MOST_WRAPPED_LINES = 10;
const MOST_UNFOLDED_LINES = 40;
const CARD_MARGINS = 30;

const opened = new Map(); // by title, for the views that the user has opened or closed

export function pictureWidth() {
  return Math.round(byId("views").clientWidth) - CARD_MARGINS;
}

export function showStatus(text) {
  byId("status").textContent = text;
}

export function showProgress(progress) {
  byId("progress").hidden = !progress;
  if (!progress) return;
  const { label, done, total, seconds } = progress;
  const place = total > 1 ? ` (${done + 1} of ${total})` : "";
  byId("progress-label").textContent = `${label}${place}, ${seconds} s`;
  const bar = byId("progress").querySelector("progress");
  if (done) bar.value = done / total;
  else bar.removeAttribute("value");
}

export function showProblems(problems, editors) {
  for (const [box, editor] of Object.entries(editors)) {
    editor.mark(problems.filter((each) => each.box === box));
  }
  const item = ({ severity, rendered, box, start, end }) => {
    const [headline, ...rest] = rendered.split("\n");
    const title = box
      ? button(headline, () => editors[box].select(start, end))
      : element("strong", {}, headline);
    const detail = rest.length ? [element("pre", {}, rest.join("\n"))] : [];
    return element("li", { className: `card ${severity}` }, title, ...detail);
  };
  byId("problems").replaceChildren(...problems.map(item));
}

export function fadeViews(faded) {
  byId("views").classList.toggle("stale", faded);
}

export function clearViews() {
  byId("views").replaceChildren();
}

/** The views of one run. Each takes the place of the last run's as it comes, so nothing jumps. */
export class Views {
  #cards = new Map();
  #foldsLong;

  /** With `foldsLong`, a long listing starts closed, to keep a lesson on its subject. */
  constructor(foldsLong) {
    this.#foldsLong = foldsLong;
  }

  show({ title, content, kind, wraps }) {
    const body = element("div", { className: `body ${kind}`, tabIndex: 0 });
    body.setAttribute("role", "group");
    body.setAttribute("aria-label", title);
    // A listing or a picture in text keeps its shape; a few long lines read better wrapped.
    const lines = kind === "svg" ? 0 : content.split("\n").length;
    const className = wraps || lines <= MOST_WRAPPED_LINES ? "wrapped" : "";
    const listing = () => element("pre", { className }, content);
    body.append(kind === "svg" ? picture(content, title) : listing());
    const open = opened.get(title) ?? !(this.#foldsLong && lines > MOST_UNFOLDED_LINES);
    const summary = element("summary", { onclick: () => opened.set(title, !card.open) }, title);
    const card = element("details", { className: "card view", open }, summary, body);

    const all = byId("views");
    if (all.classList.contains("stale")) clearViews();
    fadeViews(false);
    const old = this.#cards.get(title) ?? all.children[this.#cards.size];
    if (old) old.replaceWith(card);
    else all.append(card);
    this.#cards.set(title, card);
  }

  print({ title, text }) {
    if (!this.#cards.has(title)) this.show({ title, content: "", kind: "text" });
    if (!text) return;
    const body = this.#cards.get(title).lastChild;
    const follows = body.scrollHeight - body.scrollTop - body.clientHeight < 24;
    const listing = body.firstChild;
    listing.append(text);
    listing.dataset.lines = Number(listing.dataset.lines ?? 0) + text.split("\n").length - 1;
    listing.classList.toggle("wrapped", listing.dataset.lines < MOST_WRAPPED_LINES);
    if (follows) body.scrollTop = body.scrollHeight;
  }

  remove(title) {
    this.#cards.get(title)?.remove();
    this.#cards.delete(title);
  }

  finish(failed) {
    // While a program is broken, its last results stay in sight, faded.
    if (failed && !this.#cards.size) return fadeViews(true);
    const all = byId("views");
    while (all.children.length > this.#cards.size) all.lastChild.remove();
  }
}
