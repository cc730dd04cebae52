// One scan on the map, and the rival places at which it fits.

import { byId, element, showList } from "./dom.js";
import { positionsOf, yawOf } from "./geometry.js";
import { PoseMarker } from "./pose_marker.js";
import { Sheet, colourNamed } from "./sheet.js";

const POINT_PX = 2;
// The ground's rings would hide the walls, by which a scan is told from another.
const GROUND_OPACITY = 0.35;
// Points this far above the scan's middle height count as standing.
const STANDING_ABOVE_M = 0.7;

function poseOf({ position, orientation: { x, y, z, w } = { x: 0, y: 0, z: 0, w: 1 } }, scale) {
  const orientation = [x, y, z, w];
  return { position: [position.x, position.y], orientation, yaw: yawOf(orientation), scale };
}

export class ScanView {
  #view;
  #terrain;
  #sheet;
  #scan = null;
  #isPast = false;
  #chosenRival = null;
  #triedPose = null;
  #rivalMarkers = [];

  constructor(view, terrain) {
    this.#view = view;
    this.#terrain = terrain;
    this.#sheet = new Sheet("scan", view, terrain, (context, pixelOf) => this.#paint(context, pixelOf));
    view.on("mapchange", () => this.#draw());
  }

  // `scan` is a GetScanResponse, or null.
  show(scan, isPast) {
    this.#scan = scan;
    this.#isPast = isPast;
    if (this.#chosenRival >= this.#rivals().length) this.#chosenRival = null;
    this.#draw();
  }

  // Draws the scan at a pose that the operator has in mind, until that is null.
  tryAt(pose) {
    this.#triedPose = pose;
    this.#draw();
  }

  // Of its points and its rivals.
  positions() {
    return [...this.#pointsOnMap(), ...this.#rivals().map(({ position }) => position)];
  }

  #isOnShownMap() {
    return this.#scan !== null && this.#scan.map === this.#terrain.map?.name;
  }

  #rivals() {
    if (!this.#isOnShownMap()) return [];
    return this.#scan.answer.rivals.map(({ pose, score }) => ({ ...poseOf(pose, this.#terrain.scale), score }));
  }

  // Null if it is not drawn at a rival.
  #rivalInUse() {
    if (this.#triedPose || this.#rivals().length === 0) return null;
    return this.#chosenRival ?? (this.#scan.answer.pose ? null : 0);
  }

  #pointsOnMap() {
    if (!this.#isOnShownMap()) return [];
    const { answer, points } = this.#scan;
    const answered = answer.pose && poseOf(answer.pose, [answer.scale_x, answer.scale_y]);
    const pose = this.#triedPose ?? this.#rivals()[this.#rivalInUse()] ?? answered;
    return pose ? positionsOf(points, pose) : [];
  }

  #paint(context, pixelOf) {
    const positions = this.#pointsOnMap();
    const heights = Float32Array.from(positions, (_, i) => this.#scan.points[3 * i + 2]);
    const standingM = heights.slice().sort()[heights.length >> 1] + STANDING_ABOVE_M;
    context.fillStyle = colourNamed(this.#isPast ? "past" : "scan");
    positions.map(pixelOf).forEach(([x, y], i) => {
      context.globalAlpha = heights[i] > standingM ? 1 : GROUND_OPACITY;
      context.fillRect(x - POINT_PX / 2, y - POINT_PX / 2, POINT_PX, POINT_PX);
    });
    byId("scan-legend").hidden = positions.length === 0;
    byId("scan-legend").classList.toggle("past", this.#isPast);
    const rival = this.#rivalInUse();
    const where = this.#triedPose ? " at the hint" : rival === null ? "" : ` at rival ${rival + 1}`;
    byId("scan-legend-text").textContent = `${this.#isPast ? "Past" : "Latest"} scan${where}`;
  }

  #chooseRival(index) {
    this.#chosenRival = this.#chosenRival === index ? null : index;
    this.#view.panTo(this.#terrain.place(this.#rivals()[index].position), { animate: false });
    this.#draw();
  }

  #draw() {
    const rivals = this.#rivals();
    for (const marker of this.#rivalMarkers.splice(rivals.length)) marker.remove();
    rivals.forEach((rival, index) => {
      this.#rivalMarkers[index] ??= new PoseMarker(this.#view, { onClick: () => this.#chooseRival(index) });
      this.#rivalMarkers[index].show(rival, (position) => this.#terrain.place(position), `rival ${index + 1}`, this.#isPast ? "rival past" : "rival");
    });
    byId("rivals").hidden = rivals.length === 0;
    const list = byId("rival-buttons");
    showList(list, [...rivals.keys()], (index) => element("button", { onclick: () => this.#chooseRival(index) }));
    rivals.forEach(({ score }, index) => {
      const textContent = `rival ${index + 1}`;
      Object.assign(list.children[index], { textContent, title: `score ${score.toFixed(2)}`, ariaPressed: index === this.#rivalInUse() });
    });
    this.#sheet.repaint();
  }
}
