// The page: languages, examples, and the results of each run. Whatever a program produces goes
// into text nodes or an <img>, never into markup.

import { Editor, element } from "./editor.js";

const PAUSE_MS = { live: 40, check: 300 };
const MOST_WRAPPED_LINES = 10;

const byId = (id) => document.getElementById(id);
const editors = {
  text: new Editor(byId("program"), edited),
  input: new Editor(byId("input"), edited),
};
const collapsed = new Set(); // titles of the views that the user has closed
const drafts = new Map(); // the edited text of each language
const choices = new Map(); // the option chosen in each language's menu
let languages = [];
let language;
let pause;
let job = null; // the run or check in progress
let colouring = null;

async function ask(route, body, signal) {
  const headers = { "Content-Type": "application/json" };
  const options = body ? { method: "POST", headers, body: JSON.stringify(body), signal } : {};
  const response = await fetch(route, options).catch((fault) => {
    throw signal?.aborted ? fault : new Error("No answer. Is `pentaglot play` still running?");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

function written() {
  const { name } = language;
  const choice = choices.get(name) ?? "";
  return { language: name, text: editors.text.text, input: editors.input.text, choice };
}

// Choosing what to work on

function chooseLanguage(chosen) {
  language = chosen;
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
  showChoice();
  const options = language.examples.map((example, index) => new Option(example.title, index));
  byId("examples").replaceChildren(new Option("Your draft", "draft"), ...options);
  byId("examples").options[0].hidden = byId("examples").options[0].disabled = !draft();
  open(draft() ? "draft" : "0");
}

function showChoice() {
  const { label, options } = language.choice ?? { label: "", options: [] };
  byId("choice").hidden = !options.length;
  byId("choice").setAttribute("aria-label", label);
  byId("choice").replaceChildren(...options.map(([value, title]) => new Option(title, value)));
  if (choices.has(language.name)) byId("choice").value = choices.get(language.name);
}

function choose(value) {
  choices.set(language.name, value);
  remember("choices", choices);
  perform("run");
}

function open(choice) {
  const { text, input } = choice === "draft" ? draft() : language.examples[choice];
  byId("examples").value = choice;
  editors.text.text = text;
  editors.input.text = input;
  byId("views").replaceChildren();
  showProblems([]);
  recolour();
  // An example is ours, but a draft runs only when asked to, unless its language is live.
  perform(choice !== "draft" || language.live ? "run" : "check");
}

function draft() {
  return drafts.get(language.name);
}

function keepDraft() {
  drafts.set(language.name, written());
  byId("examples").options[0].hidden = byId("examples").options[0].disabled = false;
  byId("examples").value = "draft";
  remember("drafts", drafts);
}

function remember(key, map) {
  try {
    sessionStorage.setItem(key, JSON.stringify([...map]));
  } catch {
    // Storage is off or full, so it lasts until the page is reloaded.
  }
}

function recover(key, map) {
  try {
    for (const [name, kept] of JSON.parse(sessionStorage.getItem(key))) map.set(name, kept);
  } catch {
    // There are none.
  }
}

// Running

function edited() {
  keepDraft();
  recolour();
  stop();
  byId("views").classList.toggle("stale", !language.live);
  const action = language.live ? "run" : "check";
  pause = setTimeout(() => perform(action), PAUSE_MS[language.live ? "live" : "check"]);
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
}

async function perform(action) {
  stop();
  const mine = (job = new AbortController());
  const started = performance.now();
  byId("results").setAttribute("aria-busy", true);
  if (action === "run") pause = setTimeout(showRunning, language.live ? 500 : 0);
  const outcome = await ask(action, written(), mine.signal).catch((fault) => ({
    views: [],
    problems: [{ severity: "error", rendered: `error: ${fault.message}` }],
  }));
  if (job !== mine) return;
  stop();
  showProblems(outcome.problems);
  if (action === "run") showViews(outcome);
  byId("status").textContent = summary(action, outcome, performance.now() - started);
  if (typeof outcome.text === "string" && outcome.text !== editors.text.text) {
    editors.text.rewrite(outcome.text);
  }
}

function showRunning() {
  byId("run").textContent = "Stop";
  byId("status").textContent = "Running…";
}

function runOrStop() {
  if (byId("run").textContent === "Run") return perform("run");
  stop();
  byId("status").textContent = "Stopped";
}

// Showing results

function summary(action, { problems }, milliseconds) {
  const counts = ["error", "warning"].flatMap((severity) => {
    const count = problems.filter((each) => each.severity === severity).length;
    return count ? [`${count} ${severity}${count > 1 ? "s" : ""}`] : [];
  });
  if (counts.length) return counts.join(", ");
  if (action === "run") return `Ran in ${(milliseconds / 1000).toFixed(2)} s`;
  return action === "format" ? "Formatted" : "No errors. Run to see the results.";
}

function showProblems(problems) {
  for (const [box, editor] of Object.entries(editors)) {
    editor.mark(problems.filter((each) => each.box === box));
  }
  byId("problems").replaceChildren(...problems.map(problemItem));
}

function problemItem({ severity, rendered, box, start, end }) {
  const [headline, ...rest] = rendered.split("\n");
  const title = box
    ? element("button", { type: "button", onclick: () => editors[box].select(start, end) }, headline)
    : element("strong", {}, headline);
  const detail = rest.length ? [element("pre", {}, rest.join("\n"))] : [];
  return element("li", { className: `card ${severity}` }, title, ...detail);
}

function showViews({ views, problems }) {
  // While a program is broken, its last results stay in sight, faded.
  const keep = !views.length && problems.length > 0;
  byId("views").classList.toggle("stale", keep);
  if (!keep) byId("views").replaceChildren(...views.map(viewCard));
}

function viewCard({ title, content, kind, wraps }) {
  const body = element("div", { className: `body ${kind}`, tabIndex: 0 });
  body.setAttribute("role", "group");
  body.setAttribute("aria-label", title);
  if (kind === "svg") {
    const src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(content)}`;
    const className = content.includes("prefers-color-scheme") ? "" : "paper";
    body.append(element("img", { src, className, alt: title, decoding: "sync" }));
  } else {
    // A listing or a picture in text keeps its shape; a few long lines read better wrapped.
    const className = wraps || content.split("\n").length <= MOST_WRAPPED_LINES ? "wrapped" : "";
    body.append(element("pre", { className }, content));
  }
  const properties = { className: "card view", open: !collapsed.has(title) };
  const card = element("details", properties, element("summary", {}, title), body);
  card.addEventListener("toggle", () => collapsed[card.open ? "delete" : "add"](title));
  return card;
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
  const run = event.key === "Enter" && (event.ctrlKey || event.metaKey);
  const format = event.code === "KeyF" && event.shiftKey && event.altKey;
  if (!run && !format) return;
  event.preventDefault();
  perform(run ? "run" : "format");
}

function followAddress() {
  chooseLanguage(languages.find((each) => location.hash === `#${each.name}`) ?? languages[0]);
}

async function start() {
  languages = await ask("languages");
  for (const each of languages) {
    const onclick = () => chooseLanguage(each);
    const tab = element("button", { id: `tab-${each.name}`, type: "button", onclick }, each.title);
    tab.setAttribute("role", "tab");
    tab.setAttribute("aria-controls", "workspace");
    byId("languages").append(tab);
  }
  byId("languages").addEventListener("keydown", moveBetweenTabs);
  byId("examples").addEventListener("change", (event) => open(event.target.value));
  byId("choice").addEventListener("change", (event) => choose(event.target.value));
  byId("format").addEventListener("click", () => perform("format"));
  byId("run").addEventListener("click", runOrStop);
  document.addEventListener("keydown", shortcut);
  window.addEventListener("hashchange", followAddress);
  recover("drafts", drafts);
  recover("choices", choices);
  followAddress();
}

start().catch((fault) => (byId("status").textContent = fault.message));
