// Each vehicle's row in the list, and its trail, ellipse and arrow on the map.

import { byId } from "./dom.js";
import { piecesOf, yawOf } from "./geometry.js";
import { PoseMarker } from "./pose_marker.js";
import { certaintyInWords, durationInWords } from "./words.js";

export const SILENT_AFTER_S = 3;

// An old fix must not look like a present one.
export function stateOf(vehicle) {
  return vehicle.connected && vehicle.since_scan_s < SILENT_AFTER_S ? vehicle.status : "silent";
}

function factsOf(vehicle, isOnShownMap) {
  const state = stateOf(vehicle);
  const facts = [];
  const isPlaced = vehicle.position && !["no_fix", "silent"].includes(state);
  if (isPlaced) facts.push(...certaintyInWords(vehicle));
  if (vehicle.since_fix_s === null) facts.push("no fix yet");
  else if (state !== "fix") facts.push(`last fix ${durationInWords(vehicle.since_fix_s)} ago`);
  if (!isOnShownMap) facts.push(`on ${vehicle.map}`);
  return [...facts, vehicle.replica].join(" · ");
}

function reasonOf(vehicle) {
  if (stateOf(vehicle) !== "silent") return vehicle.reason;
  const silence = `${vehicle.connected ? "no answered scan" : "disconnected"} for ${durationInWords(vehicle.since_scan_s)}`;
  return vehicle.reason ? `${silence}; before that, ${vehicle.reason}` : silence;
}

export class VehicleView {
  row = byId("vehicle-row").content.firstElementChild.cloneNode(true);
  #view;
  #trail = L.polyline([], { weight: 2.5, opacity: 0.9, interactive: false });
  #marker;

  constructor(name, view, { onChosen, onDismissed }) {
    this.#view = view;
    this.#marker = new PoseMarker(view, { onClick: () => onChosen(this.vehicle) });
    this.row.querySelector(".name").textContent = name;
    this.row.querySelector(".choose").addEventListener("click", () => onChosen(this.vehicle));
    this.row.querySelector(".dismiss").addEventListener("click", () => onDismissed(this.vehicle));
    this.row.querySelector(".dismiss").ariaLabel = `Dismiss ${name}`;
  }

  // `place` is null while another map is shown.
  update(vehicle, place, isChosen) {
    this.vehicle = vehicle;
    const state = stateOf(vehicle);
    this.row.className = state;
    this.row.querySelector(".choose").ariaCurrent = isChosen;
    this.row.querySelector(".status").textContent = state.replace("_", " ");
    this.row.querySelector(".facts").textContent = factsOf(vehicle, place !== null);
    this.row.querySelector(".reason").textContent = reasonOf(vehicle);
    this.row.querySelector(".dismiss").hidden = vehicle.connected;
    if (!place || !vehicle.position) return this.#leaveMap();

    const trail = [...vehicle.trail, vehicle.position].map(place);
    this.#trail.setLatLngs(piecesOf(trail, (index) => vehicle.trail_gaps.includes(index))).addTo(this.#view);
    this.#trail.getElement().setAttribute("class", `trail present ${state}`);
    this.#marker.show({ ...vehicle, yaw: yawOf(vehicle.orientation) }, place, vehicle.name, `present ${state}`);
  }

  remove() {
    this.row.remove();
    this.#leaveMap();
  }

  #leaveMap() {
    this.#trail.remove();
    this.#marker.remove();
  }
}
