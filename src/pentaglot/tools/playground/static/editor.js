// A plain textarea with transparent text, over a copy of that text that has the colours, the
// error marks and the line numbers. Offsets count code points, as the server's do.

import { element } from "./page.js";

const PAUSE_MS = 800; // in typing, after which undo takes a separate step
const MOST_REMEMBERED = 20e6; // characters

/** The edits of one text. A textarea's own history ends whenever another text is shown in it. */
export class History {
  past = [];
  future = [];
  #last = { kind: "", time: 0 };

  record(before, kind) {
    const time = performance.now();
    const goesOn = kind && kind === this.#last.kind && time - this.#last.time < PAUSE_MS;
    if (!goesOn) this.past.push(before);
    this.past.splice(0, this.past.length - Math.ceil(MOST_REMEMBERED / (before.text.length + 1)));
    this.future = [];
    this.#last = { kind, time };
  }

  step(now, back) {
    const [from, to] = back ? [this.past, this.future] : [this.future, this.past];
    if (from.length) to.push(now);
    this.#last.kind = "";
    return from.pop();
  }
}

export class Editor {
  indent = "  ";
  #area;
  #ink;
  #characters = [];
  #colours = []; // one for each character
  #marks = []; // likewise
  #drawn = []; // what each line of the copy shows, so that only changed lines are rebuilt
  #tabLeaves = false;
  #history = new History();
  #before = { text: "", start: 0, end: 0 };
  #onInput;
  #onUndoneAll;
  #ignoresRepeats = false;

  /** `onUndoneAll` is for an undo when there are no edits left to undo. */
  constructor(root, onInput, onUndoneAll) {
    this.#onInput = onInput;
    this.#onUndoneAll = onUndoneAll;
    this.#area = root.querySelector("textarea");
    this.#ink = root.querySelector(".ink");
    this.#area.addEventListener("beforeinput", (event) => {
      this.#before = this.#state();
      if (!event.inputType.startsWith("history")) return;
      event.preventDefault();
      this.#travel(event.inputType === "historyUndo");
    });
    this.#area.addEventListener("input", (event) => {
      const replaces = this.#before.start !== this.#before.end;
      this.#history.record(this.#before, replaces ? "" : event.inputType);
      this.#changed();
    });
    this.#area.addEventListener("keydown", (event) => this.#key(event));
    // Someone who is tabbing through the page goes straight on.
    this.#area.addEventListener("focus", () => (this.#tabLeaves = true));
    this.#area.addEventListener("click", () => (this.#tabLeaves = false));
  }

  get text() {
    return this.#area.value;
  }

  show(text, history) {
    this.#area.readOnly = false; // until now, what was typed would have had nowhere to be kept
    this.#area.value = text;
    this.#area.setSelectionRange(0, 0);
    this.#area.closest(".editor").scrollTop = 0;
    this.#history = history;
    this.#before = this.#state();
    this.#characters = this.#colours = this.#marks = [];
    this.#follow();
  }

  /** Replaces the text as an edit, which Ctrl+Z undoes. */
  rewrite(text) {
    const before = this.#state();
    this.#history.record(before, "");
    this.#restore({ ...before, text, end: before.start });
  }

  /** Puts text in place of the selection, likewise. */
  insert(text) {
    this.#history.record(this.#state(), "");
    this.#area.setRangeText(text, this.#area.selectionStart, this.#area.selectionEnd, "end");
    this.#changed();
  }

  focus() {
    this.#area.focus();
  }

  select(start, end) {
    const units = (offset) => this.#characters.slice(0, offset).join("").length;
    this.#area.focus();
    this.#area.setSelectionRange(units(start), units(end));
    this.#reveal();
  }

  colour(stretches) {
    this.#colours.fill("");
    for (const [start, end, colour] of stretches) this.#colours.fill(colour, start, end);
    this.#draw();
  }

  mark(problems) {
    this.#marks.fill("");
    const errors = problems.filter((each) => each.severity === "error");
    // Errors go on last, over any warning in the same place.
    for (const { start, end, severity } of [...problems, ...errors]) {
      this.#marks.fill(severity, start, Math.max(end, start + 1));
    }
    this.#area.setAttribute("aria-invalid", errors.length > 0);
    this.#draw();
  }

  #state() {
    return { text: this.text, start: this.#area.selectionStart, end: this.#area.selectionEnd };
  }

  #restore({ text, start, end }) {
    this.#area.value = text;
    this.#area.setSelectionRange(start, end);
    this.#changed();
  }

  #changed() {
    this.#before = this.#state();
    this.#follow();
    this.#onInput();
  }

  #reveal() {
    const line = this.text.slice(0, this.#area.selectionStart).split("\n").length - 1;
    this.#ink.children[line].scrollIntoView({ block: "nearest" });
  }

  #travel(back, repeated = false) {
    // A key that is held down stops at the first edit, and does not go on into another program.
    if (repeated && this.#ignoresRepeats) return;
    const state = this.#history.step(this.#state(), back);
    this.#ignoresRepeats = !state;
    if (state) {
      this.#restore(state);
      this.#reveal();
    } else if (back && !repeated) {
      this.#onUndoneAll?.();
    }
  }

  /** Moves colours and marks along with an edit, until the server sends new ones. */
  #follow() {
    const before = this.#characters;
    const after = Array.from(this.text + "\n");
    const most = Math.min(before.length, after.length);
    let head = 0;
    while (head < most && before[head] === after[head]) head++;
    let tail = 0;
    while (tail < most - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
    const carried = (old, filler) => [
      ...old.slice(0, head),
      ...Array(after.length - head - tail).fill(filler),
      ...old.slice(before.length - tail),
    ];
    this.#colours = carried(this.#colours, this.#colours[head - 1] ?? "");
    this.#marks = carried(this.#marks, "");
    this.#characters = after;
    this.#draw();
  }

  #draw() {
    const lines = this.#lines();
    const drawn = lines.map((runs) => JSON.stringify(runs));
    lines.forEach((runs, number) => {
      if (drawn[number] === this.#drawn[number]) return;
      const spans = runs.map(([className, text]) => element("span", { className }, text));
      const line = element("div", {}, ...spans);
      const old = this.#ink.children[number];
      if (old) old.replaceWith(line);
      else this.#ink.append(line);
    });
    while (this.#ink.children.length > lines.length) this.#ink.lastChild.remove();
    this.#drawn = drawn;
  }

  /** Each line as runs of [classes, text]. A mark on a line's end is drawn on a space there. */
  #lines() {
    const lines = [[]];
    this.#characters.forEach((character, at) => {
      const runs = lines.at(-1);
      const mark = this.#marks[at] && `mark ${this.#marks[at]}`;
      if (character === "\n") {
        if (mark && (!runs.length || !this.#marks[at - 1])) runs.push([mark, " "]);
        lines.push([]);
        return;
      }
      const classes = `${this.#colours[at]} ${mark}`.trim();
      if (runs.at(-1)?.[0] === classes) runs.at(-1)[1] += character;
      else runs.push([classes, character]);
    });
    return lines.slice(0, -1);
  }

  #key(event) {
    const letter = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
    if (letter === "z" || (letter === "y" && event.ctrlKey)) {
      event.preventDefault();
      return this.#travel(letter === "z" && !event.shiftKey, event.repeat);
    }
    if (event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
    const leaves = this.#tabLeaves;
    this.#tabLeaves = event.key === "Escape";
    const { value, selectionStart, selectionEnd } = this.#area;
    const lineStart = value.slice(0, selectionStart).lastIndexOf("\n") + 1;
    if (event.key === "Tab" && !event.shiftKey && !leaves) {
      event.preventDefault();
      if (selectionStart === selectionEnd) return this.#type(this.indent);
      const indented = value.slice(lineStart, selectionEnd).replace(/^(?=.)/gm, this.indent);
      this.#area.setSelectionRange(lineStart, selectionEnd);
      this.#type(indented);
      this.#area.setSelectionRange(lineStart, lineStart + indented.length);
    } else if (event.key === "Enter") {
      event.preventDefault();
      this.#type("\n" + value.slice(lineStart, selectionStart).match(/^[ \t]*/)[0]);
    }
  }

  #type(text) {
    this.insert(text);
    this.#reveal();
  }
}
