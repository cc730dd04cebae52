// A window of one vehicle's moments, which is either fixed or moves with the present.

import { getJson } from "./api.js";
import { SILENT_AFTER_S } from "./vehicles.js";
import { enumWord } from "./words.js";

// About one for each pixel of the strip.
const STEPS_IN_WINDOW = 1000;
// Only a vehicle whose status keeps changing has more, in a wide window.
const MOST_MOMENTS = 20000;
// Following adds a moment or two a second, whatever the step. Past this many, it is thinned anew.
const MOST_FOLLOWED = 2000;
// The newest moments are asked for again, since a replica thins them as later ones come.
const UNSETTLED_S = 5;
// Well within what a replica remembers without its records, and the step at which it does.
const REMEMBERED_S = 60;
const REMEMBERED_STEP_S = 1;

function momentOf(moment) {
  const { place } = moment;
  return {
    ...moment,
    kind: enumWord(moment.kind, "MOMENT_KIND_"),
    status: enumWord(moment.status, "STATUS_"),
    reason: enumWord(moment.reason, "REASON_"),
    warnings: moment.warnings.map(({ code, text }) => ({ code: enumWord(code, "WARNING_CODE_"), text })),
    place: place && { ...place, position: [place.x, place.y], scale: [place.scale_x, place.scale_y] },
  };
}

export class Timeline {
  moments = [];
  errors = [];
  // By the station's clock, as of the last reply. Null before the first.
  nowS = null;
  isLoaded = false;
  #untilS;
  #followed = 0;

  // Without `untilS` it ends at the present.
  constructor(vehicle, spanS, untilS = null) {
    this.vehicle = vehicle;
    this.spanS = spanS;
    this.#untilS = untilS;
  }

  get isLive() {
    return this.#untilS === null;
  }

  get endS() {
    return this.#untilS ?? this.nowS;
  }

  get startS() {
    return Math.max(this.endS - this.spanS, 0);
  }

  get stepS() {
    return this.spanS / STEPS_IN_WINDOW;
  }

  freeze() {
    this.#untilS = this.endS;
  }

  // `isRemembered` says that a replica has the newest moments in its memory, which is quicker.
  async update(isRemembered) {
    if (!this.isLoaded || (this.isLive && this.#followed > MOST_FOLLOWED)) await this.#load();
    else if (this.isLive) await this.#follow(isRemembered);
  }

  nearest(timeS) {
    const distance = (moment) => Math.abs(moment.time - timeS);
    return this.moments.reduce((best, moment) => (distance(moment) < distance(best) ? moment : best), this.moments[0]);
  }

  // Whether the vehicle was being answered all the time between two neighbouring moments.
  isUnbroken(earlier, later) {
    if (earlier.kind !== "answer") return false;
    // Thinning keeps the answers on both sides of any change, so only alike ones may be a step apart.
    const isAlike = later.kind === "answer" && earlier.status === later.status && (later.place?.follows ?? true);
    return later.time - earlier.time < SILENT_AFTER_S + (isAlike ? Math.max(this.stepS, REMEMBERED_STEP_S) : 0);
  }

  async #ask(parameters) {
    return getJson("timeline", { vehicle: this.vehicle, step: this.stepS, ...parameters });
  }

  async #load() {
    // The browser's clock may be far from the station's.
    const nowS = (await this.#ask({ until: 1, recent_only: true })).now;
    const until = this.#untilS ?? nowS;
    const moments = [];
    const errors = new Set();
    let page = { has_more: true };
    while (page.has_more && moments.length < MOST_MOMENTS) {
      page = await this.#ask({ after: moments.at(-1)?.time ?? Math.max(until - this.spanS, 0), until });
      moments.push(...page.moments.map(momentOf));
      for (const error of page.errors) errors.add(error);
    }
    if (page.has_more) {
      errors.add("This window has too many changes to show to its end. Choose a shorter one.");
      this.#untilS = until;
    }
    Object.assign(this, { moments, errors: [...errors], nowS, isLoaded: true });
    this.#followed = 0;
  }

  async #follow(isRemembered) {
    const after = this.moments.findLast(({ time }) => time < this.nowS - UNSETTLED_S)?.time ?? this.startS;
    const page = await this.#ask({ after, recent_only: isRemembered });
    if (!this.isLive) return;
    // After a sleep of the browser, say.
    if (page.has_more || page.now - this.nowS > REMEMBERED_S) return this.#load();
    this.nowS = page.now;
    // A replica that has restarted remembers less than the page does.
    const firstNewS = page.moments[0]?.time ?? Infinity;
    const kept = this.moments.filter(({ time }) => time < firstNewS);
    const moments = [...kept, ...page.moments.map(momentOf)];
    this.#followed += moments.length - this.moments.length;
    this.moments = moments.filter(({ time }) => time > this.startS);
  }
}
