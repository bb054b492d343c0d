// Sample traffic: short calls that end by themselves, so that nothing is left once it stops.

const TICK_MS = 400;
const CALLS_A_TICK = 8;
const HOLDING_SECONDS = 15;

export function typicalBandwidth(topology) {
  const capacities = topology.links.map((link) => link.capacity).sort((a, b) => a - b);
  const median = capacities[capacities.length >> 1] || 1;
  return median < 20 ? Math.min(1, median) : Number((median / 40).toPrecision(2));
}

// Returns the function that stops it.
export function startTraffic(topology, send) {
  const pick = (items) => items[Math.floor(Math.random() * items.length)];
  const size = typicalBandwidth(topology);
  let busy = false;
  const timer = setInterval(async () => {
    if (busy) return;
    const calls = Array.from({ length: CALLS_A_TICK }, () => ({
      op: "call",
      source: pick(topology.nodes).id,
      target: pick(topology.nodes).id,
      bandwidth: size > 1 ? size * pick([0.4, 1, 2]) : size,
      duration: 1 - HOLDING_SECONDS * Math.log(1 - Math.random()),
    }));
    busy = true;
    await send(calls.filter((call) => call.source !== call.target));
    busy = false;
  }, TICK_MS);
  return () => clearInterval(timer);
}
