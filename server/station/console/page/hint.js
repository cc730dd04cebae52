// "It is about here": the operator gives a place and perhaps a heading, by clicks or in the form.

import { postJson } from "./api.js";
import { byId } from "./dom.js";
import { beside, bearingOfYaw, outlineOf, radiansOf, yawOfBearing } from "./geometry.js";
import { errorInWords } from "./words.js";

// A click is about this good, whatever the zoom.
const SIGMA_PX = 30;
const LEAST_SUGGESTED_SIGMA_M = 1;
const HEADING_SIGMA_DEG = 15;
const HEADING_PX = 80;
const PROMPTS = {
  place: "1 of 3: click on the map where it is.",
  heading: "2 of 3: click a spot that it faces, or skip the heading.",
  confirm: "3 of 3: send the hint below, or click another place.",
};

export class HintTool {
  #view;
  #terrain;
  #scan;
  #onSent;
  #form = byId("hint");
  #fields = this.#form.elements;
  #circle = L.polygon([], { className: "hint-circle", weight: 2, smoothFactor: 0, interactive: false });
  #wedge = L.polygon([], { className: "hint-wedge", weight: 2, smoothFactor: 0, interactive: false });
  #vehicle = null;
  #step = null;
  #isSigmaChosen = false;

  constructor(view, terrain, scan, onSent) {
    this.#view = view;
    this.#terrain = terrain;
    this.#scan = scan;
    this.#onSent = onSent;
    view.on("click", ({ latlng }) => this.#click(latlng));
    view.on("mousemove", ({ latlng }) => this.#step === "heading" && this.#draw(this.#yawTowards(latlng)));
    view.on("zoomend", () => this.#vehicle && this.#draw());
    view.on("mapchange", () => this.#vehicle?.map !== terrain.map.name && this.cancel());
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.cancel());
    byId("hint-cancel").addEventListener("click", () => this.cancel());
    byId("hint-centre").addEventListener("click", () => this.#setPlace(view.getCenter()));
    byId("hint-skip").addEventListener("click", () => {
      this.#fields.heading.value = "";
      this.#enter("confirm");
      byId("hint-send").focus();
    });
    this.#form.addEventListener("input", ({ target }) => {
      this.#isSigmaChosen ||= target === this.#fields.sigma;
      this.#enter(this.#pose() ? "confirm" : "place");
    });
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.#step === "confirm") this.#send();
    });
  }

  // The vehicle's map must be the one that is shown.
  begin(vehicle) {
    this.#vehicle = vehicle;
    this.#isSigmaChosen = false;
    this.#form.reset();
    this.#fields.headingSigma.value = HEADING_SIGMA_DEG;
    this.#suggestSigma();
    byId("hint-vehicle").textContent = vehicle.name;
    this.#enter("place");
    byId("hint-centre").focus();
  }

  cancel() {
    if (!this.#vehicle) return;
    const hadFocus = this.#form.contains(document.activeElement);
    this.#vehicle = null;
    this.#enter(null);
    if (hadFocus) byId("give-hint").focus();
  }

  #enter(step) {
    this.#step = step;
    this.#form.hidden = !step;
    document.body.classList.toggle("hinting", Boolean(step));
    byId("hint-prompt").textContent = PROMPTS[step] ?? "";
    byId("hint-error").textContent = "";
    byId("hint-centre").hidden = step === "heading";
    byId("hint-skip").hidden = step !== "heading";
    byId("hint-send").disabled = step !== "confirm";
    this.#draw();
  }

  #metresInPixel() {
    return 1 / (2 ** this.#view.getZoom() * this.#terrain.scale[0]);
  }

  #suggestSigma() {
    if (this.#isSigmaChosen) return;
    this.#fields.sigma.value = Math.max(Number((SIGMA_PX * this.#metresInPixel()).toPrecision(1)), LEAST_SUGGESTED_SIGMA_M);
  }

  #setPlace(latlng) {
    [this.#fields.x.value, this.#fields.y.value] = this.#terrain.positionAt(latlng).map((units) => units.toFixed(1));
    this.#fields.heading.value = "";
    this.#suggestSigma();
    this.#enter("heading");
    byId("hint-skip").focus();
  }

  #yawTowards(latlng) {
    const { position, scale } = this.#pose();
    const [east, north] = this.#terrain.positionAt(latlng).map((units, axis) => (units - position[axis]) / scale[axis]);
    return Math.atan2(north, east);
  }

  #click(latlng) {
    if (!this.#step) return;
    if (this.#step !== "heading") return this.#setPlace(latlng);
    this.#fields.heading.value = bearingOfYaw(this.#yawTowards(latlng));
    this.#enter("confirm");
    byId("hint-send").focus();
  }

  // Null without a place. Its yaw is NaN without a heading.
  #pose() {
    const { x, y, heading } = this.#fields;
    const position = [x.valueAsNumber, y.valueAsNumber];
    if (!this.#step || position.some(Number.isNaN)) return null;
    return { position, scale: this.#terrain.scale, yaw: yawOfBearing(heading.valueAsNumber) };
  }

  #draw(yaw = this.#pose()?.yaw) {
    const pose = this.#pose();
    const hasHeading = pose && !Number.isNaN(yaw);
    const show = (shape, positions) => shape.setLatLngs(positions.map((position) => this.#terrain.place(position))).addTo(this.#view);
    this.#scan.tryAt(hasHeading ? { ...pose, yaw } : null);
    const sigmaM = this.#fields.sigma.valueAsNumber || 0;
    if (pose) show(this.#circle, outlineOf(pose, { long: sigmaM, short: sigmaM, turn: 0 }));
    else this.#circle.remove();
    if (!hasHeading) return void this.#wedge.remove();
    const spread = radiansOf(this.#fields.headingSigma.valueAsNumber || 0);
    const lengthM = HEADING_PX * this.#metresInPixel();
    const tips = [-1, -0.5, 0, 0.5, 1].map((share) => beside(pose, [Math.cos, Math.sin].map((along) => lengthM * along(yaw + share * spread))));
    show(this.#wedge, [pose.position, ...tips]);
  }

  async #send() {
    const { position: [x, y], yaw } = this.#pose();
    const hint = { position: { x, y, sigma: this.#fields.sigma.valueAsNumber } };
    if (!Number.isNaN(yaw)) hint.yaw = { mean: Math.atan2(Math.sin(yaw), Math.cos(yaw)), sigma: radiansOf(this.#fields.headingSigma.valueAsNumber) };
    byId("hint-send").disabled = true;
    try {
      await postJson("hint", { vehicle: this.#vehicle.name, map: this.#vehicle.map, hint });
    } catch (error) {
      byId("hint-error").textContent = `Not sent: ${errorInWords(error)}`;
      byId("hint-send").disabled = false;
      return;
    }
    this.cancel();
    this.#onSent();
  }
}
