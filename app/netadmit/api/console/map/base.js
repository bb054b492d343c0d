// The nodes and links themselves. There are many, so their elements are made once, and changed only where need be.

import { shape } from "../dom.js";
import { channels, linkState, nodeState } from "../facts.js";
import { bar, halfArrow } from "./geometry.js";

export class Base {
  #circles = new Map();
  #paths = new Map();
  #widths = new Map();

  constructor(layers, scene, network) {
    this.scene = scene;
    layers.nodes.replaceChildren();
    layers.links.replaceChildren();
    for (const id of scene.layout.keys()) {
      this.#circles.set(id, layers.nodes.appendChild(shape("circle", { "data-node": id })));
    }
    for (const link of scene.links) {
      this.#paths.set(
        link.id,
        channels(link, network.about).map(() => shape("path")),
      );
      layers.links.append(shape("g", { "data-link": link.id }, this.#paths.get(link.id)));
    }
  }

  // After the scene has moved.
  place() {
    const { points, radius } = this.scene;
    this.#widths.clear();
    for (const [id, circle] of this.#circles) {
      circle.cx.baseVal.value = points.get(id).x;
      circle.cy.baseVal.value = points.get(id).y;
      circle.r.baseVal.value = radius;
    }
  }

  markNodes(chosen) {
    for (const [id, circle] of this.#circles) circle.classList.toggle("chosen", chosen.has(id));
  }

  paintNodes(network) {
    for (const [id, circle] of this.#circles) {
      const state = nodeState(id, network.about);
      if (circle.dataset.state !== state) circle.dataset.state = state;
    }
  }

  // A shared link is one bar, and a duplex link two arrows that meet in the middle.
  paintLinks(network, colours, widths) {
    for (const [id, paths] of this.#paths) {
      const link = network.links.get(id);
      if (!link) continue;
      const { from, to } = this.scene.segments.get(id);
      const outline = paths.length === 1 ? bar : halfArrow;
      channels(link, network.about)
        .slice(0, paths.length)
        .forEach((channel, direction) => {
          const path = paths[direction];
          const width = widths.width(channel.capacity);
          const colour = colours.colour(channel, direction);
          if (width !== this.#widths.get(path)) {
            path.setAttribute("d", outline(direction ? { from: to, to: from } : { from, to }, width));
            this.#widths.set(path, width);
          }
          if (path.getAttribute("fill") !== colour) path.setAttribute("fill", colour);
          path.classList.toggle("out", linkState(link) !== "up");
        });
    }
  }
}
