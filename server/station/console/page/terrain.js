// The map as hillshade, and one live layer over it.

import { getSurface } from "./api.js";
import { RAMPS, pictureOf, rangeOf } from "./shading.js";

const MOST_CELLS = 1000;
const CHANGE_RANGE_M = [-1, 1];

export class Terrain {
  #view;
  #map = null;
  #overlays = new Map();
  // Only the latest request for each overlay counts.
  #requests = new Map();
  // Map units in a ground metre, along x and y.
  scale = [1, 1];

  constructor(view) {
    this.#view = view;
  }

  // Null until one has been shown.
  get map() {
    return this.#map;
  }

  // Leaflet takes y first, and counts from the map's corner to keep its pixel numbers small.
  place([x, y]) {
    return [y - this.#map.bounds[1], x - this.#map.bounds[0]];
  }

  positionAt({ lat, lng }) {
    return [lng + this.#map.bounds[0], lat + this.#map.bounds[1]];
  }

  // Places mean something else afterwards, which the view's event "mapchange" tells.
  async showMap(map) {
    const isSamePlace = this.#map?.name === map.name;
    this.#map = map;
    for (const name of this.#requests.keys()) this.#remove(name);
    if (!isSamePlace) this.#view.fitBounds(this.area(map.bounds), { animate: false });
    this.#view.fire("mapchange");
    await this.#draw("whole", "map", map.bounds, 1);
  }

  async showDetail() {
    await this.#draw("detail", "map", this.#inView(), 2);
  }

  async showLive(layer) {
    const legend = document.getElementById("legend");
    if (!layer) this.#remove("live");
    const range = layer && (await this.#draw("live", layer, this.#inView(), 3));
    legend.hidden = !range;
    if (!range) return;
    const colours = RAMPS[layer].map((colour) => `rgb(${colour})`);
    document.getElementById("legend-ramp").style.background = `linear-gradient(90deg, ${colours})`;
    document.getElementById("legend-low").textContent = `${range[0].toFixed(1)} m`;
    document.getElementById("legend-high").textContent = `${range[1].toFixed(1)} m`;
  }

  area(bounds) {
    return L.latLngBounds(this.place(bounds), this.place(bounds.slice(2)));
  }

  #inView() {
    if (!this.#map) return null;
    const view = this.#view.getBounds();
    const [x, y, right, top] = this.#map.bounds;
    const low = [x + Math.max(view.getWest(), 0), y + Math.max(view.getSouth(), 0)];
    const high = [Math.min(x + view.getEast(), right), Math.min(y + view.getNorth(), top)];
    return low[0] < high[0] && low[1] < high[1] ? [...low, ...high] : null;
  }

  #remove(name) {
    this.#requests.set(name, Symbol());
    this.#overlays.get(name)?.remove();
    this.#overlays.delete(name);
  }

  async #draw(name, layer, bounds, zIndex) {
    if (!bounds) return null;
    const request = Symbol();
    this.#requests.set(name, request);
    const surface = await getSurface(this.#map.name, layer, MOST_CELLS, bounds);
    if (this.#requests.get(name) !== request) return null;
    this.scale = surface.scale;
    const range = { map: this.#map.heights, change: CHANGE_RANGE_M }[layer] ?? rangeOf(surface);
    const area = this.area(surface.bounds);
    const picture = pictureOf(surface, layer, range ?? [0, 1]);
    if (!this.#overlays.has(name)) {
      this.#overlays.set(name, L.imageOverlay(picture, area, { zIndex }).addTo(this.#view));
    }
    this.#overlays.get(name).setUrl(picture).setBounds(area).getElement().dataset.layer = layer;
    return range;
  }
}
