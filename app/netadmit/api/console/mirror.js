// A copy of one network. Calls are read once and then follow the events, as there may be very many.
// All else is read again when an event may have changed it.

import { follow, list, request } from "./api.js";
import { count } from "./words.js";

const EARLIER_EVENTS = 200;
const MOST_LINKS_DRAWN = 20000;
const DEFAULT_PRIORITY = 4;

const byId = (items) => new Map(items.map((item) => [item.id, item]));

export class TooLargeError extends Error {}

export class Mirror {
  about; // The answer of GET on the network.
  layout = new Map();
  links = new Map();
  calls = new Map();
  groups = new Map();
  costs = new Map();
  seq = 0; // Up to here, the calls and groups are current.
  isStale = false;
  #staleGroups = false;
  #staleLayout = false;
  #callsSeq = 0;

  constructor(name) {
    this.name = name;
    this.path = `networks/${encodeURIComponent(name)}`;
  }

  // The network's time, which only stands still on a trace's clock.
  get now() {
    return this.about.clock === "wall" ? Math.max(this.about.now, Date.now() / 1000) : this.about.now;
  }

  async load() {
    const calls = await list(`${this.path}/calls`);
    this.calls = byId(calls.items);
    this.#callsSeq = calls.seq;
    this.#staleGroups = true;
    this.#staleLayout = true;
  }

  // It starts a little in the past, so that the feed is not empty.
  follow({ onOpen, onEvent }, signal) {
    const after = Math.max(this.about.log_starts_after, this.#callsSeq - EARLIER_EVENTS);
    const handle = (event) => {
      if (event.seq > this.#callsSeq) this.#apply(event);
      onEvent(event);
    };
    return follow(this.path, after, { onOpen, onEvent: handle }, signal);
  }

  async refresh({ withCosts }) {
    const seq = this.#callsSeq;
    const needsGroups = this.#staleGroups;
    const needsLayout = this.#staleLayout;
    this.isStale = this.#staleGroups = this.#staleLayout = false;
    const about = await request("GET", this.path);
    if (about.links > MOST_LINKS_DRAWN)
      throw new TooLargeError(`The console draws at most ${count(MOST_LINKS_DRAWN, "link")}.`);
    const [links, groups, layout, costs] = await Promise.all([
      list(`${this.path}/links`),
      needsGroups && list(`${this.path}/groups`),
      needsLayout && request("GET", `${this.path}/layout`),
      withCosts && list(`${this.path}/costs`),
    ]);
    this.about = about;
    this.seq = seq;
    this.links = byId(links.items);
    if (groups) this.groups = byId(groups.items);
    if (layout) this.layout = new Map(Object.entries(layout));
    if (costs) this.costs = byId(costs.items);
  }

  // As a record, because a URL's path cannot carry every id.
  async submit(record, { dryRun = false } = {}) {
    const { results } = await request("POST", `${this.path}/requests?dry_run=${dryRun}`, [record]);
    return results[0];
  }

  #apply(event) {
    this.isStale = true;
    this.#callsSeq = event.seq;
    if (event.op === "call" && event.accepted) this.calls.set(event.id, admitted(event));
    if (event.op === "group" || (event.op === "join" && event.accepted)) this.#staleGroups = true;
    if (event.op === "edit" || event.op === "topology") this.#staleLayout = true;
    if (event.op === "release" || event.op === "expire") {
      const wasCall = this.calls.delete(event.request.id);
      if (!wasCall) this.#staleGroups = true;
    }
    for (const change of event.changes ?? []) {
      if (change.op !== "call") this.#staleGroups = true;
      else if (change.state === "ended") this.calls.delete(change.id);
      else this.calls.set(change.id, change);
    }
  }
}

// An event's request leaves out what has its default.
function admitted({ id, seq, at, request, routes, backup = null, preemptible = false }) {
  const defaults = { bandwidth: 1, duration: null, protected: false, priority: DEFAULT_PRIORITY };
  return { ...defaults, ...request, id, seq, at, routes, backup, preemptible, state: "active" };
}
