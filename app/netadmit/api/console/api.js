// Requests to the service that served this page.

let askForToken;

export function onTokenNeeded(ask) {
  askForToken = ask;
}

async function send(path, options = {}) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`v1/${path}`, { ...options, headers });
    if (response.ok) return response;
    if (response.status !== 401) throw Object.assign(new Error((await response.json()).detail), { status: response.status });
    sessionStorage.setItem("token", await askForToken());
  }
}

export async function request(method, path, body) {
  const json = body !== undefined && !(body instanceof Blob);
  const options = json ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  return (await send(path, { method, ...options })).json();
}

export async function allItems(path) {
  let items = [];
  for (let after = ""; after !== null; ) {
    const page = await request("GET", `${path}?limit=10000${after && `&after=${after}`}`);
    [items, after] = [items.concat(page.items), page.next];
  }
  return items;
}

// EventSource cannot send a token, so the stream is read here. It resumes after the last event until it is aborted.
export async function follow(path, after, onEvent, signal) {
  while (!signal.aborted) {
    try {
      const reader = (await send(`${path}/events?after=${after}`, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
      for (let pending = "", chunk; !(chunk = await reader.read()).done; ) {
        const lines = (pending + chunk.value).split("\n");
        pending = lines.pop();
        for (const event of lines.filter((line) => line.startsWith("data: ")).map((line) => JSON.parse(line.slice(6)))) {
          after = event.seq;
          onEvent(event);
        }
      }
    } catch (error) {
      if (error.status === 404 || error.status === 410) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
