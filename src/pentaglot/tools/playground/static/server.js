// Requests to `pentaglot play`.

const GONE = "No answer. Is `pentaglot play` still running?";

async function request(route, body, signal, accept = "application/json") {
  const isFile = body instanceof Blob;
  const type = isFile ? "application/octet-stream" : "application/json";
  const headers = { "Content-Type": type, Accept: accept };
  const options = body && { method: "POST", headers, body: isFile ? body : JSON.stringify(body) };
  const response = await fetch(route, { ...options, signal }).catch((fault) => {
    throw signal?.aborted ? fault : new Error(GONE);
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

export async function ask(route, body, signal) {
  return (await request(route, body, signal)).json();
}

/** Calls `onEvent(kind, value)` for each event of a job, as it happens. */
export async function follow(route, body, signal, onEvent) {
  const response = await request(route, body, signal, "application/x-ndjson");
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { value, done } = await reader.read().catch(() => ({ done: true }));
    if (done || signal.aborted) throw new Error(GONE);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const [kind, content] of lines.map((line) => JSON.parse(line))) {
      if (kind === "done") return;
      onEvent(kind, content);
    }
  }
}
