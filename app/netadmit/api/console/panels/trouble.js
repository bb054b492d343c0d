// The bar of all that is wrong now.

import { $, element, update } from "../dom.js";
import { troubles } from "../facts.js";
import { select } from "../selection.js";
import { count, ends, journey } from "../words.js";

export const TROUBLES = {
  downNodes: { kind: "node", words: "down", tone: "bad" },
  drainedNodes: { kind: "node", words: "drained", tone: "warn" },
  down: { kind: "link", words: "down", tone: "bad" },
  drained: { kind: "link", words: "drained", tone: "warn" },
  waiting: { kind: "call", words: "waiting", tone: "bad" },
  unprotected: { kind: "call", words: "unprotected", tone: "warn" },
  unserved: { kind: "group", words: "with members waiting", tone: "bad" },
};
const NAMES = { node: (node) => node.id, link: ends, call: journey, group: (group) => group.id };

function chip(key, tone, text, choice) {
  return element("button", { class: tone, "data-key": key, onclick: () => select(choice) }, text);
}

export function showTrouble(network) {
  const chips = [];
  if (network.about.policy_fault) chips.push(chip("policy", "bad", "The policy has failed", { kind: "policy" }));
  for (const [id, items] of Object.entries(troubles(network))) {
    const { kind, words, tone } = TROUBLES[id];
    const text = `${count(items.length, kind)} ${words}`;
    if (items.length === 1) chips.push(chip(id, tone, `${text}: ${NAMES[kind](items[0])}`, { kind, id: items[0].id }));
    if (items.length > 1) chips.push(chip(id, tone, text, { kind: "trouble", id }));
  }
  update(
    $("trouble"),
    chips.length ? chips : element("span", { class: "good" }, "All links are up, and nothing waits."),
  );
}
