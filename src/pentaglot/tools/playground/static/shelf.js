// The programs of one language that the menu offers: drafts, examples and the steps of the tour.
// Each has a `text` and an `input`. Only a draft has an `id`, and only a draft ever changes.

import { draftsOf } from "./drafts.js";
import { byId, element } from "./page.js";

const LONGEST_NAME = 40;

export const keyOf = (program) => program.id ?? program.key;

export function stock(language) {
  language.examples.forEach((each, at) => (each.key = `example ${at}`));
  language.tour.forEach((each, at) => Object.assign(each, { key: `step ${each.title}`, step: at }));
}

export function find(language, key) {
  const all = [...draftsOf(language.name), ...language.examples, ...language.tour];
  return all.find((each) => keyOf(each) === key);
}

/** The example or step that a program is, or began as. */
export function originOf(language, program) {
  return program.id ? find(language, program.origin) : program;
}

/** A step as the user last left it. */
export function resume(language, step) {
  return draftsOf(language.name).find((each) => each.origin === step.key) ?? step;
}

function nameOf(language, draft) {
  if (draft.file) return draft.file;
  const origin = originOf(language, draft);
  const lines = draft.text.split("\n").map((line) => line.trim());
  // What tells drafts apart is the first line that the user wrote.
  const own = lines.find((line) => line && !origin?.text.includes(line));
  const name = origin?.step === undefined ? own : `${origin.title}, edited`;
  const letters = Array.from(name ?? (origin ? `${origin.title}, edited` : "Empty"));
  return letters.slice(0, LONGEST_NAME).join("") + (letters.length > LONGEST_NAME ? "…" : "");
}

export function showMenu(language, current) {
  const group = (label, programs, name) => {
    const options = programs.map((each) => new Option(name(each), keyOf(each)));
    return options.length ? [element("optgroup", { label }, ...options)] : [];
  };
  byId("examples").replaceChildren(
    ...group("Your drafts", draftsOf(language.name), (each) => nameOf(language, each)),
    ...group("Examples", language.examples, (each) => each.title),
    ...group("The tour", language.tour, (each) => `${each.step + 1}. ${each.title}`),
  );
  byId("examples").value = keyOf(current);
  byId("delete").disabled = !current.id;
}
