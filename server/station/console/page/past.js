// A timeline on the map: the way that the vehicle took in its window, and its pose at one moment.

import { byId } from "./dom.js";
import { piecesOf } from "./geometry.js";
import { PoseMarker } from "./pose_marker.js";
import { SILENT_AFTER_S } from "./vehicles.js";
import { timeInWords } from "./words.js";

export class PastView {
  #view;
  #terrain;
  #way = L.polyline([], { className: "way", weight: 2, interactive: false });
  #marker;

  constructor(view, terrain) {
    this.#view = view;
    this.#terrain = terrain;
    this.#marker = new PoseMarker(view, { labelSide: "left" });
  }

  showWay(timeline) {
    const placed = timeline?.moments.filter((moment) => this.#isPlaced(moment)) ?? [];
    if (placed.length === 0) return void this.#way.remove();
    // In a wide window the moments are so far apart that a line would cut corners, and they stay dots.
    const isGapBefore = (index) =>
      !placed[index].place.follows || (timeline.stepS > SILENT_AFTER_S && placed[index].time - placed[index - 1].time > SILENT_AFTER_S);
    const places = placed.map(({ place }) => this.#terrain.place(place.position));
    this.#way.setLatLngs(piecesOf(places, isGapBefore)).addTo(this.#view).bringToBack();
  }

  // Without a moment, the map shows the present.
  showMoment(vehicle, moment) {
    document.body.classList.toggle("in-past", Boolean(moment));
    byId("past-banner").textContent = moment ? `Past: ${vehicle} at ${timeInWords(moment.time)}` : "";
    if (!moment || !this.#isPlaced(moment)) return this.#marker.remove();
    this.#marker.show(moment.place, (position) => this.#terrain.place(position), `${vehicle} at ${timeInWords(moment.time)}`, "past");
  }

  #isPlaced({ place, map }) {
    return place && map === this.#terrain.map?.name;
  }
}
