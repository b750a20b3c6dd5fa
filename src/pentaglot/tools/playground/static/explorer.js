// A pane in which to look things up, by typing or by choosing a cell.

import { button, element, picture } from "./page.js";
import { ask } from "./server.js";

export function explorerCard(language, { title, prompt, query }, insert) {
  const field = element("input", { value: query, spellcheck: false, autocapitalize: "off" });
  const fault = element("p", { className: "fault" });
  const found = element("div", { className: "found" });
  const grids = element("div");
  fault.setAttribute("role", "alert");
  found.setAttribute("aria-live", "polite");
  let asking;

  async function explore() {
    asking?.abort();
    const { signal } = (asking = new AbortController());
    const question = { language, explorer: title, query: field.value };
    const finding = await ask("explore", question, signal).catch((it) => ({ error: it.message }));
    if (signal.aborted) return;
    fault.textContent = finding.error ?? "";
    field.setAttribute("aria-invalid", Boolean(finding.error));
    found.classList.toggle("stale", Boolean(finding.error));
    if (finding.error) return;
    found.replaceChildren(
      picture(finding.picture, `The glyph of ${finding.code}`),
      element("pre", { className: "wrapped" }, finding.facts),
      button(`Insert ${finding.code}`, () => insert(finding.code)),
    );
    finding.grids.forEach((each, at) => {
      if (!grids.children[at]) grids.append(emptyGrid(each));
      fill(grids.children[at], each, (chosen) => ((field.value = chosen), explore()));
    });
  }

  field.addEventListener("input", explore);
  const label = element("label", {}, prompt, field);
  const body = element("div", { className: "body" }, label, fault, found, grids);
  body.setAttribute("role", "group");
  body.setAttribute("aria-label", title);
  const summary = element("summary", {}, title);
  const card = element("details", { className: "card explorer" }, summary, body);
  card.addEventListener("toggle", () => card.open && explore());
  return card;
}

/** One stop for Tab, within which the arrows move. */
function emptyGrid({ columns, cells }) {
  const buttons = cells.map(() => button(""));
  const grid = element("div", { className: "cells" }, ...buttons);
  grid.style.setProperty("--columns", columns);
  grid.classList.toggle("dense", columns > 12);
  grid.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (!by) return;
    event.preventDefault();
    buttons[buttons.indexOf(event.target) + by]?.focus();
  });
  return element("fieldset", {}, element("legend"), grid);
}

function fill(fieldset, { title, cells }, choose) {
  fieldset.firstChild.textContent = title;
  const stop = Math.max(cells.findIndex((cell) => cell.chosen), 0);
  cells.forEach(({ label, query, hint, chosen }, at) => {
    const cell = fieldset.lastChild.children[at];
    const tabIndex = at === stop ? 0 : -1;
    Object.assign(cell, { textContent: label, title: hint, tabIndex });
    cell.onclick = () => choose(query);
    cell.setAttribute("aria-current", chosen);
  });
}
