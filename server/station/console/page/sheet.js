// A canvas over the map, for what has too many parts to be Leaflet's shapes.

import { element } from "./dom.js";

export class Sheet {
  #view;
  #terrain;
  #canvas;
  #paint;

  // `paint` gets the context, and a function from a position on the map to its pixel.
  constructor(id, view, terrain, paint) {
    this.#view = view;
    this.#terrain = terrain;
    this.#paint = paint;
    this.#canvas = element("canvas", { id, className: "sheet leaflet-zoom-hide" });
    view.getPane("overlayPane").append(this.#canvas);
    view.on("moveend resize mapchange", () => this.repaint());
  }

  repaint() {
    const size = this.#view.getSize();
    const density = devicePixelRatio;
    Object.assign(this.#canvas, { width: size.x * density, height: size.y * density });
    this.#canvas.style.width = `${size.x}px`;
    L.DomUtil.setPosition(this.#canvas, this.#view.containerPointToLayerPoint([0, 0]));
    if (!this.#terrain.map) return;
    const context = this.#canvas.getContext("2d");
    context.scale(density, density);
    const [left, top] = this.#terrain.positionAt(this.#view.getBounds().getNorthWest());
    const pixelsInUnit = 2 ** this.#view.getZoom();
    this.#paint(context, ([x, y]) => [(x - left) * pixelsInUnit, (top - y) * pixelsInUnit]);
  }
}

// Colours are kept in the style sheet, where the legends have them too.
export function colourNamed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
