// A pose on the map: an arrow with a label, and the 95% ellipse if it has a covariance.

import { element } from "./dom.js";
import { ellipseOf, outlineOf } from "./geometry.js";

const ARROW_PX = 26;

export class PoseMarker {
  #view;
  #arrow = element("div");
  #label = element("span");
  #ellipse = L.polygon([], { weight: 1.5, fillOpacity: 0.25, smoothFactor: 0, interactive: false });
  #marker;

  // The keyboard reaches the same things through the lists.
  constructor(view, { onClick, labelSide = "right" } = {}) {
    this.#view = view;
    const icon = L.divIcon({ html: this.#arrow, className: "marker", iconSize: [ARROW_PX, ARROW_PX] });
    this.#marker = L.marker([0, 0], { icon, interactive: Boolean(onClick), keyboard: false });
    if (onClick) this.#marker.on("click", onClick);
    const offset = [labelSide === "right" ? 10 : -10, 0];
    this.#marker.bindTooltip(this.#label, { permanent: true, direction: labelSide, offset });
  }

  // `look` holds the CSS classes.
  show(pose, place, label, look) {
    Object.assign(this.#label, { textContent: label, className: look });
    this.#arrow.className = `arrow ${look}`;
    this.#arrow.style.transform = `rotate(${-pose.yaw}rad)`;
    this.#marker.setLatLng(place(pose.position)).addTo(this.#view);
    if (!pose.covariance_xy) return void this.#ellipse.remove();
    this.#ellipse.setLatLngs(outlineOf(pose, ellipseOf(pose)).map(place)).addTo(this.#view);
    this.#ellipse.getElement().setAttribute("class", `ellipse ${look}`);
  }

  remove() {
    this.#marker.remove();
    this.#ellipse.remove();
  }
}
