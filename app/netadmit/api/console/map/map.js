// The network as SVG. All is laid out in pixels, so that widths and labels keep their size at any zoom.

import { $, shape, update } from "../dom.js";
import { channels } from "../facts.js";
import { percent } from "../words.js";
import { Base } from "./base.js";
import { labelTexts } from "./labels.js";
import { showLegend } from "./legend.js";
import { groupEnds, signPath, signPlaces, strokePaths } from "./overlay.js";
import { colourScale, widthScale } from "./scales.js";
import { Scene } from "./scene.js";
import { allRoutes, outageStrokes } from "./strokes.js";
import { Viewport } from "./viewport.js";

const LAYERS = ["links", "strokes", "nodes", "ends", "signs", "labels"];

export class NetworkMap {
  #svg = $("map");
  #layers = Object.fromEntries(LAYERS.map((name) => [name, this.#svg.appendChild(shape("g", { class: name }))]));
  #viewport;
  #scene;
  #base;
  #network;
  #view;
  #marks;
  #hasMoved = false;
  #frame = null;
  #labelled = "";

  constructor(onChoose) {
    this.#viewport = new Viewport(this.#svg, {
      onMove: () => this.#moved(),
      onClick: (point) => onChoose(this.#scene.at(point)),
    });
    this.#svg.addEventListener("pointermove", (event) => event.buttons || this.#point(this.#viewport.pointOf(event)));
    this.#svg.onpointerleave = () => update($("pointed"));
  }

  // `marks` has the `nodes` and `strokes` of the selection.
  show(network, view, marks) {
    if (network.layout !== this.#scene?.layout) this.#build(network);
    this.#network = network;
    this.#view = view;
    this.#marks = marks;
    this.#draw();
  }

  // Brings the marks into view. A lone node or link in a crowd is zoomed in on.
  reveal({ nodes, strokes }) {
    const links = strokes.flatMap((stroke) => stroke.links).map((id) => this.#network.links.get(id));
    const ids = new Set([...nodes, ...links.filter(Boolean).flatMap((link) => [link.a, link.b])]);
    const places = [...ids].map((id) => this.#scene.layout.get(id)).filter(Boolean);
    const isInView = () => places.every((place) => this.#viewport.contains(this.#viewport.project(place)));
    const mean = (axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length;
    const isLostInCrowd = places.length > 0 && links.length <= 1 && this.#scene.isCrowded;
    if (isInView() && !isLostInCrowd) return;
    this.#viewport.centreOn([mean(0), mean(1)]);
    if (isLostInCrowd) this.#viewport.zoomBy(this.#scene.zoomForRoom);
    if (!isInView()) this.#viewport.fit();
  }

  #moved() {
    this.#hasMoved = true;
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (this.#network) this.#draw();
    });
  }

  // The view stays where it is if the same network has the same outline as before.
  #build(network) {
    const before = this.#scene?.extent;
    this.#scene = new Scene(network, this.#viewport);
    this.#base = new Base(this.#layers, this.#scene, network);
    this.#hasMoved = true;
    const { x, y } = this.#scene.extent;
    if (network !== this.#network || x !== before.x || y !== before.y) this.#viewport.setExtent(x, y);
  }

  #draw() {
    const network = this.#network;
    const scene = this.#scene;
    this.#viewport.measure();
    if (this.#viewport.width === 0) return;
    if (this.#hasMoved) this.#place();
    // A selected route would be lost among all the others, so they give way to it.
    const showsAllRoutes = this.#view === "routes" && !this.#marks.strokes.some((stroke) => stroke.colour);
    const outages = outageStrokes(network);
    const strokes = [...(showsAllRoutes ? allRoutes(network) : []), ...outages, ...this.#marks.strokes];
    const colours = colourScale(network, this.#view);
    const widths = widthScale(network, scene.size);
    this.#base.paintNodes(network);
    this.#base.paintLinks(network, colours, widths);
    update(this.#layers.strokes, strokePaths(strokes, scene));
    update(
      this.#layers.signs,
      outages.map((outage) => signPath(outage, scene)),
    );
    update(this.#layers.ends, showsAllRoutes && groupEnds([...network.groups.values()], scene));
    this.#label(outages.flatMap((outage) => signPlaces(outage, scene)));
    showLegend(network, this.#view, { colours, widths, strokes });
  }

  #place() {
    this.#scene.place();
    this.#base.place();
    this.#svg.classList.toggle("dense", this.#scene.isCrowded);
    this.#labelled = "";
    this.#hasMoved = false;
  }

  // Placing labels is slow, and most refreshes change nothing that it depends on.
  #label(signs) {
    const chosen = this.#marks.nodes.filter((id) => this.#scene.points.has(id));
    const wanted = JSON.stringify([chosen, signs]);
    if (wanted === this.#labelled) return;
    this.#labelled = wanted;
    this.#base.markNodes(new Set(chosen));
    update(this.#layers.labels, labelTexts(this.#scene, new Set(chosen), signs));
  }

  #point(point) {
    const found = this.#scene?.at(point);
    const link = found?.kind === "link" && this.#network.links.get(found.id);
    const uses = link && channels(link, this.#network.about).map(({ name, use }) => `${name}: ${percent(use)}`);
    this.#svg.classList.toggle("pointing", Boolean(found));
    update($("pointed"), uses ? uses.join(", ") : found?.id);
  }
}
