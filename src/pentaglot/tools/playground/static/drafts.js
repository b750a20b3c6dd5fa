// The user's drafts. The server keeps them; the browser holds an edit only until the server has it.

import { notify, recall, recallAll, remember } from "./page.js";
import { ask } from "./server.js";

const SAVE_MS = 250;
const RETRY_MS = 5000;
const UNSENT = "unsent:";

const newId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("");

const writer = newId();
const drafts = new Map();
const unsent = new Map();
let timer;
let sending = Promise.resolve();
let warning = null;

export async function loadDrafts() {
  for (const draft of recallAll(UNSENT)) unsent.set(draft.id, draft);
  await send();
  for (const draft of [...(await ask("drafts")), ...unsent.values()]) {
    if (draft.deleted) drafts.delete(draft.id);
    else drafts.set(draft.id, { ...draft, writer, seen: draft.edited });
  }
  document.addEventListener("visibilitychange", send);
  // The browser's copy is found again only by a server on this port, so closing now could lose it.
  window.addEventListener("beforeunload", (event) => {
    if (warning || [...unsent.keys()].some((id) => !recall(UNSENT + id))) event.preventDefault();
    send();
  });
}

/** The latest first. */
export function draftsOf(language) {
  const own = [...drafts.values()].filter((each) => each.language === language);
  return own.sort((a, b) => b.edited - a.edited);
}

export function newDraft(fields) {
  return keepDraft({ id: newId(), writer, seen: 0, edited: 0, input: "", ...fields });
}

export function keepDraft(draft) {
  drafts.set(draft.id, draft);
  queue(draft, {});
  return draft;
}

export function deleteDraft(draft) {
  drafts.delete(draft.id);
  queue(draft, { deleted: true });
}

function queue(draft, marks) {
  draft.edited = Math.max(Date.now(), draft.edited + 1);
  unsent.set(draft.id, { ...draft, ...marks });
  remember(UNSENT + draft.id, unsent.get(draft.id));
  timer ??= setTimeout(send, SAVE_MS);
}

function send() {
  clearTimeout(timer);
  timer = undefined;
  return (sending = sending.then(sendEach));
}

async function sendEach() {
  let failure = null;
  for (const draft of [...unsent.values()]) {
    try {
      await ask("drafts", draft);
    } catch (fault) {
      failure = fault;
      continue;
    }
    if (unsent.get(draft.id) === draft) unsent.delete(draft.id);
    if (recall(UNSENT + draft.id)?.edited === draft.edited) remember(UNSENT + draft.id, undefined);
  }
  warning?.remove();
  warning = failure && new Text(`A draft could not be kept, so use Save. ${failure.message}`);
  if (!failure) return;
  notify(warning);
  timer ??= setTimeout(send, RETRY_MS);
}
