// What follows from a network's links, calls and groups.

// A shared link has one channel, and a duplex link one for each direction.
export function channels(link, { overbooking }) {
  const channel = (name, reserved, capacity) => {
    const limit = capacity * overbooking;
    return { link, name, reserved, capacity, limit, use: limit ? reserved / limit : 0 };
  };
  if (link.capacity_back === undefined) return [channel(`${link.a} – ${link.b}`, link.reserved, link.capacity)];
  return [
    channel(`${link.a} → ${link.b}`, link.reserved, link.capacity),
    channel(`${link.b} → ${link.a}`, link.reserved_back, link.capacity_back),
  ];
}

export const allChannels = (network) => [...network.links.values()].flatMap((link) => channels(link, network.about));
export const linksOf = (call) => call.routes.flatMap((route) => route.links);
export const hops = (call) => Math.max(0, ...call.routes.map((route) => route.links.length));
export const isWaiting = (held) => held.state === "waiting";
export const isUnprotected = (call) => call.protected && !isWaiting(call) && !call.backup;
export const largest = (numbers) => numbers.reduce((most, value) => Math.max(most, value), 0);

export function linkState(link) {
  if (!link.up) return "down";
  return link.drain ? "drained" : "up";
}

export function heldState(held, { policy }) {
  if (isWaiting(held)) return "waiting";
  if (isUnprotected(held)) return "unprotected";
  if (held.preemptible) return "filler";
  if (held.backup) return "protected";
  return policy.params.fill ? "firm" : "active";
}

export function callsOver(network, link) {
  const uses = (route) => route?.links.includes(link);
  return [...network.calls.values()].filter((call) => call.routes.some(uses) || uses(call.backup));
}

export function groupsOver(network, link) {
  return [...network.groups.values()].filter((group) => group.tree.some((edge) => edge.link === link));
}

// The trunk serves a firm member. The rest of the tree serves only fillers.
export function treeParts(group) {
  const above = new Map(group.tree.map((edge) => [edge.child, edge]));
  const trunk = new Set();
  for (const member of group.members) {
    if (member.preemptible || isWaiting(member)) continue;
    for (let edge = above.get(member.node); edge && !trunk.has(edge.link); edge = above.get(edge.parent)) {
      trunk.add(edge.link);
    }
  }
  return { firm: [...trunk], filler: group.tree.map((edge) => edge.link).filter((link) => !trunk.has(link)) };
}

export function nodeState(id, about) {
  if (about.down_nodes.includes(id)) return "down";
  return about.drained_nodes.includes(id) ? "drained" : "up";
}

// Each kind of trouble, with the links, nodes, calls or groups that have it. A node stands for its links.
export function troubles(network) {
  const { about } = network;
  const links = (ids) => ids.map((id) => network.links.get(id)).filter(Boolean);
  const nodes = (ids) => ids.map((id) => ({ id }));
  const calls = [...network.calls.values()];
  return {
    downNodes: nodes(about.down_nodes),
    down: links(about.down_links),
    drainedNodes: nodes(about.drained_nodes),
    drained: links(about.drained_links),
    waiting: calls.filter(isWaiting),
    unprotected: calls.filter(isUnprotected),
    unserved: [...network.groups.values()].filter((group) => group.members.some(isWaiting)),
  };
}
