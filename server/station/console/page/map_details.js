// The shown map's layers and versions. While their panel is open, each layer is outlined on the map.

import { getJson } from "./api.js";
import { byId, element, showList } from "./dom.js";
import { dateInWords, enumWord, metresInWords, sizeInWords, spaced } from "./words.js";

const SOURCES = { MAP_SOURCE_CLOUD: "point cloud", MAP_SOURCE_DSM: "surface model" };

const faint = (text) => element("span", { className: "faint" }, text);

function kindOf({ kind, source, from_live: isFromLive }) {
  const words = [kind === "MAP_KIND_DEM" ? "DEM" : "survey", isFromLive ? "from the live layer" : SOURCES[source]];
  return words.filter(Boolean).join(", ");
}

function accuracyOf({ spacing, accuracy, fix_tolerance: toleranceM }) {
  return `Spacing ${metresInWords(spacing)} · accuracy ${metresInWords(accuracy.sigma_xy)} across, ${metresInWords(accuracy.sigma_z)} in height · fixes within ${metresInWords(toleranceM)}`;
}

function versionRow({ version, change, source_version: source, created, added_bytes: bytes, error, isInUse }) {
  const from = { MAP_CHANGE_ROLLED_BACK: ` to version ${source}`, MAP_CHANGE_PULLED: ` from version ${source}` }[change] ?? "";
  const title = `Version ${version}: ${error ? "unreadable" : spaced(enumWord(change, "MAP_CHANGE_")) + from}${isInUse ? " (in use)" : ""}`;
  return element("li", {}, element(isInUse ? "b" : "span", {}, title), faint(error || `${dateInWords(Number(created))} · ${sizeInWords(Number(bytes))}`));
}

export class MapDetails {
  #view;
  #terrain;
  #outlines = L.layerGroup();

  constructor(view, terrain) {
    this.#view = view;
    this.#terrain = terrain;
    this.#outlines.addTo(view);
  }

  async update() {
    const name = this.#terrain.map?.name;
    if (!name || !byId("map-details").open) return void this.#outlines.clearLayers();
    const [{ map }, { versions }] = await Promise.all(["map", "versions"].map((path) => getJson(path, { map: name })));
    this.#outlines.clearLayers();
    if (name !== this.#terrain.map.name) return;
    byId("map-summary").textContent = [map.name, map.crs_name || "no CRS", map.vertical_datum].filter(Boolean).join(" · ");
    showList(byId("map-layers"), map.layers, (layer) => this.#layerRow(layer));
    showList(byId("map-versions"), versions.map((each) => ({ ...each, isInUse: each.version === map.version })), versionRow);
    for (const layer of map.layers) {
      const outline = L.rectangle(this.#areaOf(layer), { className: "layer-outline", weight: 2, interactive: false });
      const label = L.tooltip({ permanent: true, direction: "right", offset: [-2, 14] });
      label.setContent(element("span", {}, `Layer ${layer.id}`)).setLatLng(this.#areaOf(layer).getNorthWest());
      this.#outlines.addLayer(outline).addLayer(label);
    }
  }

  #areaOf({ bounds }) {
    return this.#terrain.area([bounds.min_x, bounds.min_y, bounds.max_x, bounds.max_y]);
  }

  #layerRow(layer) {
    const onclick = () => this.#view.fitBounds(this.#areaOf(layer), { animate: false });
    const lines = [element("b", {}, `Layer ${layer.id}: ${kindOf(layer)}`), element("span", {}, layer.files), faint(accuracyOf(layer))];
    return element("li", {}, element("button", { onclick, title: "Go to this layer" }, ...lines));
  }
}
