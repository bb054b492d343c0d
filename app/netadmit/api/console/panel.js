// The side panel: totals, the selection, and the feed of decisions.

const FEED_LENGTH = 60;
export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function setOptions(select, options) {
  const [before, wanted] = [select.value, JSON.stringify(options)];
  if (select.dataset.options === wanted) return;
  select.dataset.options = wanted;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value, false, value === before)));
}

export function showTotals({ calls, joins, totals }) {
  const share = (part, whole) => (whole ? `${Math.round((100 * part) / whole)}%` : "–");
  const figures = { calls, members: joins, accepted: share(totals.accepted, totals.requests), "value carried": share(totals.value, totals.offered) };
  $("totals").replaceChildren(...Object.entries(figures).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

// The buttons stay in place while only the text changes, so that a click is never lost to a refresh.
export function showSelection(title, lines = [], actions = {}) {
  const panel = $("selection");
  const identity = JSON.stringify([title, Object.keys(actions)]);
  if (panel.dataset.identity !== identity) {
    const buttons = Object.entries(actions).map(([label, onclick]) => element("button", { onclick }, label));
    panel.dataset.identity = identity;
    panel.replaceChildren(...(title ? [element("h2", {}, title), element("div"), ...buttons] : []));
  }
  panel.querySelector("div")?.replaceChildren(...lines.map((line) => element("p", {}, line)));
}

function describe({ op, request, accepted, reason, detail, routes, moved, lost }) {
  if (moved) {
    const state = request.up === undefined ? "changed" : request.up ? "up" : "down";
    return ["change", `${op} ${request.id ?? request.name ?? ""} ${state}`, `${moved.length} moved, ${lost.length} lost`];
  }
  const asked = {
    call: `${request.source} → ${request.target}, ${request.bandwidth ?? 1} Mbit/s`,
    join: `${request.node} joins ${request.group}`,
    resize: `${request.id} to ${request.bandwidth} Mbit/s`,
  }[op];
  const hops = routes?.length > 1 ? `${routes.length} routes` : `${routes?.[0]?.links.length} hops`;
  return asked && (accepted ? ["accepted", asked, `accepted, ${hops}`] : ["rejected", asked, `${reason}: ${detail}`]);
}

// The feed holds still under the pointer, so that an entry can be clicked.
export function showEvents(events, onChoose) {
  if ($("feed").matches(":hover")) return void events.splice(0, events.length - 4 * FEED_LENGTH);
  for (const event of events.splice(0).filter(describe).slice(-FEED_LENGTH)) {
    const [className, title, note] = describe(event);
    $("feed").prepend(element("li", { className, onclick: () => onChoose(event) }, title, element("small", {}, note)));
  }
  while ($("feed").children.length > FEED_LENGTH) $("feed").lastChild.remove();
}
