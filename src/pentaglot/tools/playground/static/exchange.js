// Programs coming and going, as files and as links.

import { element } from "./page.js";
import { ask } from "./server.js";

/** Its `text`, any `notes` on how it was read, and the `language` if its name gives one. */
export async function readFile(file) {
  const opened = await ask(`open?${new URLSearchParams({ name: file.name })}`, file);
  if (opened.error) throw new Error(opened.error);
  return { ...opened, text: withLineFeeds(opened.text) };
}

export function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A language may have one ending for programs that are JSON, and another for the rest. */
export function defaultName({ extensions }, text) {
  const fits = (ending) => ending.endsWith(".json") === isJson(text);
  return `program${extensions.find(fits) ?? extensions[0]}`;
}

function isJson(text) {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

/** The path is left out, because it is the token that lets its holder run code here. */
export function linkTo({ language, text, input, choice }) {
  const fields = new URLSearchParams({ text });
  if (input) fields.set("input", input);
  if (choice) fields.set("choice", choice);
  // A link that is cut short is then known for one, and none ends in what a chat takes for prose.
  fields.set("end", "1");
  return `${location.origin}/#${language}?${fields}`;
}

/** The `language` that an address names, and the program if it carries one. */
export function readLink(link) {
  const [, language, query] = link.match(/#(\w+)(?:\?(.*))?/s) ?? [];
  const fields = new URLSearchParams(query?.replace(/\s/g, ""));
  if (!fields.has("text")) return { language };
  const field = (name) => withLineFeeds(fields.get(name) ?? "");
  const program = { text: field("text"), input: field("input") };
  return { language, program, choice: field("choice"), whole: fields.has("end") };
}

/** As a textarea holds it. */
function withLineFeeds(text) {
  return text.replace(/\r\n?/g, "\n");
}
