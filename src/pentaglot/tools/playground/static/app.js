// The page: which program is open, and running it.

import { deleteDraft, draftsOf, keepDraft, loadDrafts, newDraft } from "./drafts.js";
import { Editor, History } from "./editor.js";
import { defaultName, linkTo, readFile, readLink, saveFile } from "./exchange.js";
import { explorerCard } from "./explorer.js";
import { button, byId, notify, recall, remember } from "./page.js";
import * as results from "./results.js";
import { ask, follow } from "./server.js";
import { find, keyOf, originOf, resume, showMenu, stock } from "./shelf.js";

const PAUSE_MS = { live: 40, check: 300, resize: 200 };

const editors = {
  text: new Editor(byId("program"), edited, goBack),
  input: new Editor(byId("input"), edited),
};
const histories = new WeakMap(); // of each program's two boxes
const choices = new Map(); // the option chosen in each language's menu
const latest = new Map(); // the key of the draft or step that each language was left at
let languages = [];
let language;
let program;
let previous = null; // the draft that an example or a step was opened over
let pause;
let job = null; // the run or check in progress
let colouring = null;

function written() {
  const { name } = language;
  const choice = choices.get(name) ?? "";
  return { language: name, text: editors.text.text, input: editors.input.text, choice };
}

/** Someone else's program runs only when the user says so, even in a language that is live. */
const isLive = () => language.live && !program.foreign;

// Choosing what to work on

function chooseLanguage(chosen, first) {
  language = chosen;
  program = previous = null;
  history.replaceState(null, "", `#${language.name}`);
  for (const tab of byId("languages").children) {
    const selected = tab.id === `tab-${language.name}`;
    tab.setAttribute("aria-selected", selected);
    tab.tabIndex = selected ? 0 : -1;
  }
  byId("workspace").setAttribute("aria-labelledby", `tab-${language.name}`);
  byId("summary").textContent = language.summary;
  byId("input-label").textContent = language.inputLabel;
  byId("input-box").hidden = !language.inputLabel;
  editors.text.indent = language.indent;
  const insert = (code) => editors.text.insert(code);
  const explorers = language.explorers.map((each) => explorerCard(language.name, each, insert));
  byId("explorers").replaceChildren(...explorers);
  showChoice();
  const left = latest.get(language.name) ?? recall(`open:${language.name}`);
  open(first ?? find(language, left) ?? language.examples[0]);
}

function showChoice() {
  const { label, options } = language.choice ?? { label: "", options: [] };
  byId("choice").hidden = !options.length;
  byId("choice").setAttribute("aria-label", label);
  byId("choice").replaceChildren(...options.map(([value, title]) => new Option(title, value)));
  if (choices.has(language.name)) byId("choice").value = choices.get(language.name);
}

function choose({ name, choice }, value) {
  if (!choice?.options.some(([option]) => option === value)) return;
  choices.set(name, value);
  remember(`choice:${name}`, value);
}

function open(chosen) {
  if (program?.id) previous = program;
  if (!histories.has(chosen)) histories.set(chosen, { text: new History(), input: new History() });
  for (const [box, editor] of Object.entries(editors)) {
    editor.show(chosen[box], histories.get(chosen)[box]);
  }
  become(chosen);
  notify(program.foreign ? "This program came from elsewhere. Read it before you press Run." : "");
  showLesson();
  results.clearViews();
  results.showProblems([], editors);
  recolour();
  // Examples and steps are ours, but a draft runs only when asked to, unless its language is live.
  perform(isLive() || !(program.id || program.waits) ? "run" : "check");
}

function become(chosen) {
  program = chosen;
  if (program.id || program.step !== undefined) setLatest(keyOf(program));
  showMenu(language, program);
}

function setLatest(key) {
  latest.set(language.name, key);
  remember(`open:${language.name}`, key);
}

/** An edit of an example or a step makes a new draft, which goes again if the edit is undone. */
function keepEdit() {
  const { text, input } = written();
  const origin = originOf(language, program);
  const unchanged = origin?.text === text && origin?.input === input;
  let kept = origin;
  if (!unchanged) {
    kept = program.id
      ? keepDraft(Object.assign(program, { text, input }))
      : newDraft({ language: language.name, text, input, origin: program.key });
  } else if (program.id) {
    deleteDraft(program);
    setLatest(previous?.id);
  }
  if (kept !== program) {
    histories.set(kept, histories.get(program));
    histories.delete(program);
  }
  become(kept);
}

function goBack() {
  if (!program.id && previous && find(language, previous.id)) open(previous);
}

function discard() {
  const draft = program;
  deleteDraft(draft);
  const origin = originOf(language, draft);
  const next = origin?.step === undefined ? draftsOf(language.name)[0] : origin;
  open(next ?? language.examples[0]);
  notify("The draft is deleted. ", button("Bring it back", () => open(keepDraft(draft))));
}

// The tour

function showLesson() {
  const step = language.tour[originOf(language, program)?.step];
  byId("lesson").hidden = !step;
  byId("tour").hidden = Boolean(step) || !language.tour.length;
  if (!step) return;
  remember(`step:${language.name}`, step.step);
  byId("lesson-title").textContent = step.title;
  byId("lesson-place").textContent = `${step.step + 1} of ${language.tour.length}`;
  byId("lesson-text").innerHTML = step.lesson; // the tutorial's own, which ships with the page
  byId("lesson-text").scrollTop = 0;
  byId("back").disabled = step.step === 0;
  byId("next").disabled = step === language.tour.at(-1);
}

function openStep(at) {
  open(resume(language, language.tour[at] ?? language.tour[0]));
}

function moveInTour(by) {
  openStep(originOf(language, program).step + by);
  if (byId(by > 0 ? "next" : "back").disabled) byId("lesson-text").focus();
}

function leaveTour() {
  const own = draftsOf(language.name).find((each) => originOf(language, each)?.step === undefined);
  setLatest(own?.id);
  open(own ?? language.examples[0]);
  byId("tour").focus();
}

// Files and links

function receive(into, { text, input = "", file }) {
  const same = (each) => each.text === text && each.input === input && each.file === file;
  const known = draftsOf(into.name).find((each) => each.foreign && same(each));
  chooseLanguage(into, known ?? newDraft({ language: into.name, text, input, file, foreign: true }));
}

async function openFiles(files) {
  try {
    const all = await Promise.all(files.map(async (it) => ({ ...(await readFile(it)), it })));
    const notes = all.flatMap((each) => each.notes);
    // Programs go first, so that data opened with one becomes its input.
    for (const each of all.sort((a, b) => !a.language - !b.language)) {
      const into = languages.find(({ name }) => name === each.language);
      if (into || !language.inputLabel) {
        receive(into ?? language, { text: each.text, file: each.it.name });
      } else {
        editors.input.rewrite(each.text);
        notes.push(`${each.it.name} is not named like a program, so it is now the input`);
      }
    }
    if (notes.length) notify(`${notes.join("; ")}.`);
  } catch (fault) {
    notify(`Nothing was opened: ${fault.message}`);
  }
}

function save() {
  const { text } = written();
  saveFile(program.file ?? originOf(language, program)?.file ?? defaultName(language, text), text);
}

function share() {
  byId("link").value = linkTo(written());
  byId("received").value = byId("sharing-note").textContent = "";
  byId("sharing").showModal();
  byId("link").select();
}

async function copyLink() {
  byId("link").select();
  const copied = navigator.clipboard.writeText(byId("link").value).then(() => "Copied.");
  byId("sharing-note").textContent = await copied.catch(() => "Press Ctrl+C to copy it.");
}

/** Whether it had a program. */
function openLink(link) {
  const { language: name, program: shared, choice, whole } = readLink(link);
  const into = languages.find((each) => each.name === name);
  if (!into || !shared) return false;
  choose(into, choice);
  receive(into, shared);
  if (!whole) notify("The link may have been cut short. Read the program before you press Run.");
  return true;
}

function openReceived(event) {
  event.preventDefault();
  if (openLink(byId("received").value)) byId("sharing").close();
  else byId("sharing-note").textContent = "There is no program in that link.";
}

// Running

function edited() {
  keepEdit();
  recolour();
  stop();
  results.fadeViews(!isLive());
  const [action, wait] = isLive() ? ["run", PAUSE_MS.live] : ["check", PAUSE_MS.check];
  pause = setTimeout(() => perform(action), wait);
}

async function recolour() {
  colouring?.abort();
  colouring = new AbortController();
  const { signal } = colouring;
  const stretches = await ask("colours", written(), signal).catch(() => null);
  if (stretches && !signal.aborted) editors.text.colour(stretches);
}

/** Hanging up is what makes the server kill the program. */
function stop() {
  clearTimeout(pause);
  job?.abort();
  job = null;
  byId("run").textContent = "Run";
  byId("results").setAttribute("aria-busy", false);
  results.showProgress(null);
}

async function perform(action) {
  stop();
  const mine = (job = new AbortController());
  const views = new results.Views(!byId("lesson").hidden);
  const problems = [];
  let [started, waiting, formatted] = [performance.now(), null, null];
  byId("results").setAttribute("aria-busy", true);
  if (action === "run") {
    pause = setTimeout(showRunning, language.live ? 500 : 0);
    if (!language.live) results.fadeViews(true);
    if (!language.live) results.showProblems([], editors);
  }
  const handlers = {
    view: (view) => views.show(view),
    print: (piece) => views.print(piece),
    remove: (title) => views.remove(title),
    problem: (problem) => problems.push(problem),
    text: (text) => (formatted = text),
    progress(progress) {
      results.showProgress(progress);
      waiting ??= performance.now();
      if (!progress) started += performance.now() - waiting;
    },
  };
  const request = { ...written(), width: results.pictureWidth() };
  await follow(action, request, mine.signal, (kind, value) => handlers[kind](value)).catch(
    (fault) => problems.push({ severity: "error", rendered: `error: ${fault.message}` }),
  );
  if (job !== mine) return;
  stop();
  results.showProblems(problems, editors);
  if (action === "run") views.finish(problems.length > 0);
  results.showStatus(summary(action, problems, performance.now() - started));
  if (formatted !== null && formatted !== editors.text.text) editors.text.rewrite(formatted);
}

function showRunning() {
  byId("run").textContent = "Stop";
  results.showStatus("Running…");
}

function run() {
  if (program.foreign) {
    keepDraft(Object.assign(program, { foreign: false }));
    notify();
  }
  perform("run");
}

function runOrStop() {
  if (byId("run").textContent === "Run") return run();
  stop();
  results.showStatus("Stopped");
}

function summary(action, problems, milliseconds) {
  const counts = ["error", "warning"].flatMap((severity) => {
    const count = problems.filter((each) => each.severity === severity).length;
    return count ? [`${count} ${severity}${count > 1 ? "s" : ""}`] : [];
  });
  if (counts.length) return counts.join(", ");
  if (action === "run") return `Ran in ${(milliseconds / 1000).toFixed(2)} s`;
  return action === "format" ? "Formatted" : "No errors. Run to see the results.";
}

function redrawOnResize() {
  let [width, timer] = [results.pictureWidth(), null];
  const redraw = () => {
    if (width === results.pictureWidth()) return;
    width = results.pictureWidth();
    if (isLive() && byId("views").querySelector("img")) perform("run");
  };
  new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(redraw, PAUSE_MS.resize);
  }).observe(byId("views"));
}

// Keys and start-up

function moveBetweenTabs(event) {
  const at = languages.indexOf(language);
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  chooseLanguage(languages.at(to % languages.length));
  byId(`tab-${language.name}`).focus();
}

function shortcut(event) {
  const commands = { Enter: run, s: save, o: () => byId("file").click() };
  const command = (event.ctrlKey || event.metaKey) && !event.altKey && commands[event.key];
  const format = event.code === "KeyF" && event.shiftKey && event.altKey;
  if ((!command && !format) || byId("sharing").open) return;
  event.preventDefault();
  if (format) perform("format");
  else command();
}

function dropped(event) {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  if (event.type === "drop") openFiles([...event.dataTransfer.files]);
}

function followAddress() {
  if (openLink(location.hash)) return;
  const named = readLink(location.hash).language;
  chooseLanguage(languages.find((each) => each.name === named) ?? languages[0]);
}

const CLICKS = {
  format: () => perform("format"),
  run: runOrStop,
  new() {
    const empty = draftsOf(language.name).find((each) => !each.text && !each.input);
    open(empty ?? newDraft({ language: language.name, text: "" }));
    editors.text.focus();
  },
  open: () => byId("file").click(),
  save,
  share,
  delete: discard,
  copy: copyLink,
  "close-sharing": () => byId("sharing").close(),
  tour() {
    openStep(recall(`step:${language.name}`));
    byId("lesson-text").focus();
  },
  back: () => moveInTour(-1),
  next: () => moveInTour(1),
  leave: leaveTour,
  widen: () => byId("widen").setAttribute("aria-pressed", byId("workspace").classList.toggle("wide")),
};

async function start() {
  [languages] = await Promise.all([ask("languages"), loadDrafts()]);
  for (const each of languages) {
    stock(each);
    choose(each, recall(`choice:${each.name}`));
    const tab = button(each.title, () => chooseLanguage(each), { id: `tab-${each.name}` });
    tab.setAttribute("role", "tab");
    tab.setAttribute("aria-controls", "workspace");
    byId("languages").append(tab);
  }
  for (const [id, action] of Object.entries(CLICKS)) byId(id).addEventListener("click", action);
  byId("languages").addEventListener("keydown", moveBetweenTabs);
  byId("examples").addEventListener("change", ({ target }) => open(find(language, target.value)));
  byId("choice").addEventListener("change", ({ target }) => {
    choose(language, target.value);
    perform(program.foreign ? "check" : "run");
  });
  byId("file").addEventListener("change", ({ target }) => {
    openFiles([...target.files]).then(() => (target.value = ""));
  });
  byId("receiving").addEventListener("submit", openReceived);
  document.addEventListener("keydown", shortcut);
  document.addEventListener("dragover", dropped);
  document.addEventListener("drop", dropped);
  window.addEventListener("hashchange", followAddress);
  followAddress();
  redrawOnResize();
}

start().catch((fault) => results.showStatus(fault.message));
