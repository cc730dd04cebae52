// Where on the map the fleet has had fixes, and where its scans no longer fit.

import { getJson } from "./api.js";
import { byId } from "./dom.js";
import { Sheet, colourNamed } from "./sheet.js";
import { countInWords, metresInWords } from "./words.js";

// Below this share of fixes among its poses, a cell has only "some".
const MOSTLY_FIXES = 0.9;
const FILL_OPACITY = 0.55;
// A cell stays visible however far the view is zoomed out.
const LEAST_CELL_PX = 3;
const HATCH_PX = 12;
const DASH_PX = [4, 3];
const SHARES = ["all-fixes", "some-fixes", "no-fixes"];

function shareOf({ fixes, others }) {
  if (fixes === 0) return "no-fixes";
  return fixes >= MOSTLY_FIXES * (fixes + others) ? "all-fixes" : "some-fixes";
}

function paintHatched(context, [left, top, side]) {
  context.strokeRect(left, top, side, side);
  // Zoomed in, a cell may be far larger than the view.
  const spacing = Math.max(HATCH_PX, side / 16);
  context.beginPath();
  for (let along = spacing; along < 2 * side; along += spacing) {
    const [near, far] = [Math.max(along - side, 0), Math.min(along, side)];
    context.moveTo(left + near, top + far);
    context.lineTo(left + far, top + near);
  }
  context.stroke();
}

export class Coverage {
  #view;
  #terrain;
  #sheet;
  #coverage = null;

  constructor(view, terrain) {
    this.#view = view;
    this.#terrain = terrain;
    this.#sheet = new Sheet("coverage", view, terrain, (context, pixelOf) => this.#paint(context, pixelOf));
  }

  async update() {
    const map = this.#terrain.map?.name;
    const isWanted = map && (byId("show-fixes").checked || byId("show-stale").checked);
    this.#coverage = isWanted ? { map, ...(await getJson("coverage", { map })) } : null;
    this.#sheet.repaint();
  }

  #paint(context, pixelOf) {
    const isCurrent = this.#coverage?.map === this.#terrain.map.name;
    const [showsFixes, showsStale] = ["show-fixes", "show-stale"].map((id) => isCurrent && byId(id).checked);
    byId("fixes-legend").hidden = !showsFixes;
    byId("stale-legend").hidden = !showsStale;
    if (!isCurrent) return;

    const { cell, cells } = this.#coverage;
    const side = Math.max(cell * 2 ** this.#view.getZoom(), LEAST_CELL_PX);
    const size = this.#view.getSize();
    const squaresOf = (some) =>
      some
        .map(({ x, y }) => [...pixelOf([x * cell, (y + 1) * cell]), side])
        .filter(([left, top]) => left > -side && top > -side && left < size.x && top < size.y);

    context.globalAlpha = FILL_OPACITY;
    for (const share of showsFixes ? SHARES : []) {
      context.fillStyle = colourNamed(share);
      for (const square of squaresOf(cells.filter((each) => shareOf(each) === share))) context.fillRect(...square, side);
    }
    const fixed = cells.filter(({ fixes }) => fixes > 0).length;
    byId("fixes-count").textContent = `fixes in ${countInWords(fixed, "cell")} of ${metresInWords(cell / this.#terrain.scale[0])}`;
    if (!showsStale) return;

    const stale = cells.filter(({ is_stale: isStale }) => isStale);
    const isOutdated = ({ map_version: version }) => Number(version) < this.#terrain.map.version;
    const [present, outdated] = [stale.filter((each) => !isOutdated(each)), stale.filter(isOutdated)];
    // A dark edge sets the red off from the orange of a cell without fixes.
    for (const [lineWidth, strokeStyle] of [[4, "#000"], [2, colourNamed("stale")]]) {
      Object.assign(context, { globalAlpha: 1, lineWidth, strokeStyle });
      for (const square of squaresOf(present)) paintHatched(context, square);
    }
    context.strokeStyle = colourNamed("was-stale");
    context.setLineDash(DASH_PX);
    for (const square of squaresOf(outdated)) context.strokeRect(...square, side);
    byId("stale-count").textContent = stale.length > 0 ? `${present.length} now, ${outdated.length} before` : "none";
  }
}
