// Requests to the service that served this page.

import { askForToken } from "./dialogs/token.js";

const PAGE = 10000;
const DATA = "data: ";

async function send(path, options = {}) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`v1/${path}`, { ...options, headers }).catch(() => {
      throw new Error("The service cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401) throw await failure(response);
    await askForToken();
  }
}

// The service explains its errors. A proxy in front of it answers with a page of its own.
async function failure(response) {
  const problem = await response.json().catch(() => null);
  const status = `${response.status} ${response.statusText}`.trim();
  const message = typeof problem?.detail === "string" ? problem.detail : `The server answered ${status}.`;
  return Object.assign(new Error(message), { status: response.status });
}

export async function request(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const options = isJson ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  const response = await send(path, { method, ...options });
  return response.json().catch(async () => Promise.reject(await failure(response)));
}

// All pages of a list, and the seq of the first.
export async function list(path) {
  let page = await request("GET", `${path}?limit=${PAGE}`);
  const whole = { seq: page.seq, items: page.items };
  while (page.next !== null) {
    page = await request("GET", `${path}?limit=${PAGE}&after=${encodeURIComponent(page.next)}`);
    whole.items = whole.items.concat(page.items);
  }
  return whole;
}

// Returns when the stream ends. EventSource cannot send a token, so the stream is read here.
export async function follow(path, after, { onOpen, onEvent }, signal) {
  const response = await send(`${path}/events?after=${after}`, { signal });
  onOpen();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const chunk = await reader.read().catch(() => ({ done: true }));
    if (chunk.done) return;
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) {
      if (line.startsWith(DATA)) onEvent(JSON.parse(line.slice(DATA.length)));
    }
  }
}
