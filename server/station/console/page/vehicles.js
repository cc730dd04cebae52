// Each vehicle's row in the list, and its trail, ellipse and arrow on the map. Whatever a vehicle or
// a server has named is only ever set as text.

const SIGMAS_IN_95 = Math.sqrt(5.991);
const ELLIPSE_CORNERS = 40;
const SILENT_AFTER_S = 3;
const LEAST_SHOWN_CHANCE = 0.001;

function ellipseOf({ covariance_xy: [xx, xy, yy] }) {
  const spread = Math.hypot((xx - yy) / 2, xy);
  const radius = (variance) => SIGMAS_IN_95 * Math.sqrt(Math.max(variance, 0));
  const mean = (xx + yy) / 2;
  return { long: radius(mean + spread), short: radius(mean - spread), turn: Math.atan2(2 * xy, xx - yy) / 2 };
}

function outlineOf(vehicle) {
  const { long, short, turn } = ellipseOf(vehicle);
  return Array.from({ length: ELLIPSE_CORNERS }, (_, i) => {
    const angle = (2 * Math.PI * i) / ELLIPSE_CORNERS;
    const [u, v] = [long * Math.cos(angle), short * Math.sin(angle)];
    const step = [u * Math.cos(turn) - v * Math.sin(turn), u * Math.sin(turn) + v * Math.cos(turn)];
    return step.map((metres, axis) => vehicle.position[axis] + vehicle.scale[axis] * metres);
  });
}

function yawOf({ orientation: [x, y, z, w] }) {
  return Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z));
}

function inWords(seconds) {
  return seconds < 90 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

// An old fix must not look like a present one.
export function stateOf(vehicle) {
  return vehicle.connected && vehicle.since_scan_s < SILENT_AFTER_S ? vehicle.status : "silent";
}

function factsOf(vehicle, isOnShownMap) {
  const state = stateOf(vehicle);
  const facts = [];
  const isPlaced = vehicle.position && !["no_fix", "silent"].includes(state);
  if (isPlaced) facts.push(`95% within ${ellipseOf(vehicle).long.toFixed(2)} m`);
  if (isPlaced && vehicle.wrong_place_chance >= LEAST_SHOWN_CHANCE) facts.push(`${(100 * vehicle.wrong_place_chance).toFixed(1)}% chance of a wrong place`);
  if (vehicle.since_fix_s === null) facts.push("no fix yet");
  else if (state !== "fix") facts.push(`last fix ${inWords(vehicle.since_fix_s)} ago`);
  if (!isOnShownMap) facts.push(`on ${vehicle.map}`);
  return [...facts, vehicle.replica].join(" · ");
}

function reasonOf(vehicle) {
  if (stateOf(vehicle) !== "silent") return vehicle.reason;
  const silence = `${vehicle.connected ? "no answered scan" : "disconnected"} for ${inWords(vehicle.since_scan_s)}`;
  return vehicle.reason ? `${silence}; before that, ${vehicle.reason}` : silence;
}

export class VehicleView {
  row = document.getElementById("vehicle-row").content.firstElementChild.cloneNode(true);
  #arrow = Object.assign(document.createElement("div"), { className: "arrow" });
  #trail = L.polyline([], { weight: 2.5, opacity: 0.9, interactive: false });
  #ellipse = L.polygon([], { weight: 1.5, fillOpacity: 0.25, interactive: false });
  #marker = L.marker([0, 0], { icon: L.divIcon({ html: this.#arrow, className: "marker", iconSize: [26, 26] }) });
  #shapes = L.layerGroup([this.#trail, this.#ellipse, this.#marker]);

  constructor(name, onChosen) {
    this.row.querySelector(".name").textContent = name;
    this.row.addEventListener("click", () => onChosen(this.vehicle));
    const label = Object.assign(document.createElement("span"), { textContent: name });
    this.#marker.bindTooltip(label, { permanent: true, direction: "right", offset: [10, 0] });
  }

  // `place` is null while another map is shown.
  update(vehicle, view, place) {
    this.vehicle = vehicle;
    const state = stateOf(vehicle);
    this.row.className = state;
    this.row.querySelector(".status").textContent = state.replace("_", " ");
    this.row.querySelector(".facts").textContent = factsOf(vehicle, place !== null);
    this.row.querySelector(".reason").textContent = reasonOf(vehicle);
    if (!place || !vehicle.position) return void this.#shapes.remove();

    this.#trail.setLatLngs([...vehicle.trail, vehicle.position].map(place));
    this.#ellipse.setLatLngs(outlineOf(vehicle).map(place));
    this.#marker.setLatLng(place(vehicle.position));
    this.#shapes.addTo(view);
    this.#arrow.style.transform = `rotate(${-yawOf(vehicle)}rad)`;
    this.#arrow.className = `arrow ${state}`;
    this.#trail.getElement().setAttribute("class", `trail ${state}`);
    this.#ellipse.getElement().setAttribute("class", `ellipse ${state}`);
  }

  remove() {
    this.row.remove();
    this.#shapes.remove();
  }
}
