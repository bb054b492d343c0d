// The network as SVG, with panning and zooming. Users' names only ever become text nodes.

const STOPS = [[195, 210, 224], [74, 155, 209], [240, 168, 48], [201, 37, 45]];
const SIZE = 1000;

function shape(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function colour(level) {
  const position = Math.min(Math.max(level, 0), 0.9999) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(position));
  return `rgb(${from.map((part, i) => Math.round(part + (to[i] - part) * (position % 1)))})`;
}

export class NetworkMap {
  lines = new Map();
  circles = new Map();

  constructor(svg, { onNode, onLink }) {
    Object.assign(this, { svg, onNode, onLink });
    svg.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    svg.addEventListener("pointermove", (event) => {
      if (!event.buttons || !this.view) return;
      this.view[0] -= event.movementX * this.scale;
      this.view[1] -= event.movementY * this.scale;
      this.fit();
    });
    addEventListener("resize", () => this.view && this.fit());
  }

  get scale() {
    return Math.max(this.view[2] / this.svg.clientWidth, this.view[3] / this.svg.clientHeight);
  }

  draw(topology, layout) {
    const places = new Map(Object.entries(layout).map(([id, [x, y]]) => [id, [x * SIZE, -y * SIZE]]));
    const extent = (axis) => [...places.values()].reduce((most, place) => Math.max(most, Math.abs(place[axis])), 0);
    this.view = [-60, -extent(1) - 60, extent(0) + 160, extent(1) + 120];
    this.svg.replaceChildren();
    this.svg.classList.toggle("dense", places.size > 200);
    const [halo, links, nodes, labels] = ["halo", "links", "nodes", "labels"].map((name) => shape(this.svg, "g", { class: name }));
    const parallels = new Map();
    Object.assign(this, { halo, labels, lines: new Map(), circles: new Map() });
    for (const link of topology.links) {
      const ends = [link.a, link.b].sort();
      const [[x1, y1], [x2, y2]] = ends.map((end) => places.get(end));
      const earlier = parallels.get(JSON.stringify(ends)) ?? 0;
      parallels.set(JSON.stringify(ends), earlier + 1);
      const shift = ((earlier % 2 ? 4 : -4) * Math.ceil(earlier / 2)) / (Math.hypot(x2 - x1, y2 - y1) || 1);
      const [dx, dy] = [(y1 - y2) * shift, (x2 - x1) * shift];
      const line = shape(links, "line", { x1: x1 + dx, y1: y1 + dy, x2: x2 + dx, y2: y2 + dy, "data-link": link.id });
      shape(line, "title", {}, `${link.id}: ${link.a} – ${link.b}`);
      line.addEventListener("click", () => this.onLink(link.id));
      this.lines.set(link.id, line);
    }
    for (const [id, [x, y]] of places) {
      const circle = shape(nodes, "circle", { cx: x, cy: y, "data-node": id });
      shape(circle, "title", {}, id);
      shape(labels, "text", { x, y, dx: ".7em", dy: "-.5em" }, id);
      circle.addEventListener("click", () => this.onNode(id));
      this.circles.set(id, circle);
    }
    this.fit();
  }

  // Nodes and labels keep their size on the screen. Labels show once few enough nodes are in view.
  fit() {
    const inView = (this.circles.size * this.view[2] * this.view[3]) / SIZE ** 2;
    this.svg.setAttribute("viewBox", this.view.join(" "));
    this.labels.setAttribute("font-size", 11 * this.scale);
    this.labels.setAttribute("display", inView < 150 ? "inline" : "none");
    for (const circle of this.circles.values()) circle.setAttribute("r", (inView < 150 ? 6 : 2.5) * this.scale);
  }

  zoom(event) {
    event.preventDefault();
    if (!this.view) return;
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const factor = Math.exp(Math.sign(event.deltaY) * 0.2);
    const [x, y, width, height] = this.view;
    this.view = [at.x + (x - at.x) * factor, at.y + (y - at.y) * factor, width * factor, height * factor];
    this.fit();
  }

  paint(links, level) {
    for (const link of links) {
      this.lines.get(link.id)?.setAttribute("stroke", colour(level(link)));
      this.lines.get(link.id)?.classList.toggle("down", !link.up);
    }
  }

  highlight({ links = [], backup = [], nodes = [] }) {
    this.halo?.replaceChildren();
    for (const id of [...links, ...backup].filter((id) => this.lines.has(id))) {
      const copy = this.halo.appendChild(this.lines.get(id).cloneNode());
      copy.setAttribute("class", backup.includes(id) ? "backup" : "route");
    }
    for (const [id, circle] of this.circles) circle.classList.toggle("chosen", nodes.includes(id));
  }
}
