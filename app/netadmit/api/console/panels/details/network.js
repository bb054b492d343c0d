// Details of a link, a node, a kind of trouble and the policy.

import { changeButton } from "../../dialogs/changes.js";
import { choosePolicy } from "../../dialogs/policy.js";
import { bullets, button, element, paragraph } from "../../dom.js";
import { guarded } from "../../errors.js";
import { callsOver, channels, groupsOver, linksOf, troubles } from "../../facts.js";
import { mention } from "../../selection.js";
import { capital, count, ends, mbits, number, percent, plain } from "../../words.js";
import { guaranteeInWords, isStrict, policyName, strictAdvice } from "../guarantee.js";
import { startRequest } from "../request.js";
import { callTable, groupTable, linkTable } from "../tables.js";
import { TROUBLES } from "../trouble.js";

const tables = { call: callTable(), group: groupTable(), link: linkTable() };
const none = () => [];
// What to mark on the map for each kind of thing that can be in trouble.
const MARKS = {
  node: { links: none, nodes: (node) => node.id },
  link: { links: (link) => link.id, nodes: none },
  call: { links: linksOf, nodes: (call) => [call.source, call.target] },
  group: { links: none, nodes: none },
};

const buttons = (...children) => element("p", { class: "buttons" }, children);

function listed(kind, items, words, network) {
  if (items.length === 0) return null;
  if (kind === "node") return bullets(items.map(({ id }) => mention("node", id, id)));
  const rows = kind === "link" ? items.flatMap((link) => channels(link, network.about)) : items;
  return [words && element("h3", {}, `${count(items.length, kind)} ${words}`), tables[kind].render(rows, network)];
}

export function aboutLink({ id }, network) {
  const link = network.links.get(id);
  if (!link) return null;
  const { overbooking, down_links: downLinks, drained_links: drainedLinks } = network.about;
  const isDownItself = downLinks.includes(id);
  const isDrainedItself = drainedLinks.includes(id);
  const change = (verb, fields) => changeButton(network, `${verb} link`, ends(link), { op: "link", id, ...fields });
  const calls = callsOver(network, id);
  const hasBackups = calls.some((call) => call.backup?.links.includes(id));
  const groups = groupsOver(network, id);
  const uses = channels(link, network.about).map(({ name, reserved, limit, use }) =>
    paragraph(`${name}: ${number(reserved)} of ${mbits(limit)} reserved (${percent(use)})`),
  );
  const body = [
    !link.up && element("p", { class: "bad" }, isDownItself ? "It is down." : "One of its nodes is down."),
    link.drain && element("p", { class: "warn" }, isDrainedItself ? "It is drained." : "One of its nodes is drained."),
    uses,
    overbooking > 1 && paragraph(`That is ${number(overbooking)} times its capacity, as the network is overbooked.`),
    buttons(
      isDownItself ? change("Restore", { up: true }) : change("Fail", { up: false }),
      isDrainedItself ? change("Undrain", { drain: false }) : change("Drain", { drain: true }),
    ),
    listed("group", groups, "over it", network),
    listed("call", calls, hasBackups ? "over it, backups included" : "over it", network),
    calls.length + groups.length === 0 && paragraph("Nothing runs over it."),
  ];
  const title = [`Link ${id}: `, mention("node", link.a, link.a), " – ", mention("node", link.b, link.b)];
  return { title, body, nodes: [link.a, link.b], strokes: [{ links: [id], style: "halo" }] };
}

export function aboutNode({ id }, network) {
  if (!network.layout.has(id)) return null;
  const links = [...network.links.values()].filter((link) => link.a === id || link.b === id);
  const calls = [...network.calls.values()].filter((call) => call.source === id || call.target === id);
  const isIn = (group) => group.source === id || group.members.some((member) => member.node === id);
  const isDown = network.about.down_nodes.includes(id);
  const isDrained = network.about.drained_nodes.includes(id);
  const change = (verb, fields) => changeButton(network, `${verb} node`, id, { op: "node", id, ...fields });
  const body = [
    isDown && element("p", { class: "bad" }, "It is down."),
    isDrained && element("p", { class: "warn" }, "It is drained."),
    buttons(
      button("Call from here", () => startRequest({ op: "call", source: id, target: "" })),
      isDown ? change("Restore", { up: true }) : change("Fail", { up: false }),
      isDrained ? change("Undrain", { drain: false }) : change("Drain", { drain: true }),
    ),
    listed("link", links, "at it", network),
    listed("group", [...network.groups.values()].filter(isIn), "from or to it", network),
    listed("call", calls, "from or to it", network),
  ];
  return { title: `Node ${id}`, body, nodes: [id] };
}

export function aboutTrouble({ id }, network) {
  const { kind, words } = TROUBLES[id];
  const items = troubles(network)[id];
  const { links, nodes } = MARKS[kind];
  return {
    title: `${count(items.length, kind)} ${words}`,
    body: listed(kind, items, null, network) ?? paragraph("This has been mended."),
    nodes: items.flatMap(nodes),
    strokes: [{ links: [...new Set(items.flatMap(links))], style: "halo" }],
  };
}

export function aboutPolicy(_, network) {
  const { policy, policy_fault: fault, guarantee, notes, totals } = network.about;
  const firm = totals.accepted - totals.filler_accepted;
  const body = [
    fault && element("p", { class: "bad" }, capital(fault)),
    buttons(policyButton(network)),
    guaranteeInWords(guarantee),
    isStrict(guarantee.paper, policy.params) && strictAdvice(),
    paragraph(`So far ${number(totals.accepted)} of ${count(totals.requests, "request")} were accepted.`),
    totals.filler_accepted > 0 &&
      bullets([
        `${number(firm)} firm`,
        `${number(totals.filler_accepted)} as filler, of which ${number(totals.filler_displaced)} displaced`,
      ]),
    notes.map((note) => paragraph(plain(note))),
  ];
  return { title: `Policy ${policyName(policy)}`, body };
}

export const policyButton = (network) =>
  button(
    "Change the policy",
    guarded(() => choosePolicy(network)),
  );
