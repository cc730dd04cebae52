// The panel of the chosen vehicle. It decides which window and which moment the other parts show.

import { getJson, urlOf } from "./api.js";
import { byId } from "./dom.js";
import { HintTool } from "./hint.js";
import { PastView } from "./past.js";
import { showFiles } from "./records.js";
import { ScanView } from "./scan.js";
import { showChanges, showMoment } from "./story.js";
import { Strip } from "./strip.js";
import { attemptOnce, oneAtATime, repeat } from "./tasks.js";
import { Timeline } from "./timeline.js";
import { stateOf } from "./vehicles.js";
import { spaced } from "./words.js";

const FOLLOW_PERIOD_MS = 700;
const FILES_PERIOD_MS = 5000;
// For this long after a vehicle comes, goes or moves, the records are read too: a replica's memory
// goes with the vehicle.
const HANDOVER_MS = 5000;
const HINT_NOTE_MS = 10000;
// A window is at least this much wider than what it is meant to show.
const WINDOW_MARGIN = 1.1;
const LEAST_LIVE_SPAN_S = 300;
// A lone position gets this much ground around it.
const LEAST_FRAME_M = 30;
const FRAME_PADDING_PX = [30, 30];

const spansS = () => [...byId("span").options].map(({ value }) => Number(value));
const spanFor = (durationS) => spansS().find((spanS) => spanS >= durationS) ?? spansS().at(-1);
const whereabouts = (vehicle) => `${vehicle?.replica} ${vehicle?.connected}`;

export class Inspector {
  #view;
  #terrain;
  #showMap;
  #scan;
  #past;
  #hint;
  #strip = new Strip((moment) => this.#scrubTo(moment));
  #timeline = null;
  // The moment that the operator has gone back to. Null stands for the end of the window.
  #cursor = null;
  #fleet = [];
  #handoverEndsMs = 0;
  #files = null;
  // The cursor, or else the window, whose scan has been fetched and will not change.
  #scanFetchedFor = null;
  #wantsFraming = false;
  #hintNoteTimer = null;
  #updateTimeline = oneAtATime(() => this.#fetchTimeline());
  #updateScan = oneAtATime(() => this.#fetchScan());
  #updateFiles = oneAtATime(() => this.#fetchFiles());

  // `showMap` takes a map's name.
  constructor(view, terrain, showMap) {
    this.#view = view;
    this.#terrain = terrain;
    this.#showMap = showMap;
    this.#scan = new ScanView(view, terrain);
    this.#past = new PastView(view, terrain);
    this.#hint = new HintTool(view, terrain, this.#scan, () => this.#noteHint("Hint sent. It counts from the next scan."));
    const onClick = (id, act) => byId(id).addEventListener("click", act);
    onClick("close", () => this.#open(null));
    onClick("live", () => this.#goLive());
    onClick("earlier", () => this.#shift(-1));
    onClick("later", () => this.#shift(1));
    onClick("frame", () => attemptOnce(() => this.#frame()));
    onClick("give-hint", () => attemptOnce(() => this.#beginHint()));
    byId("span").addEventListener("change", () => this.#zoom(Number(byId("span").value)));
    view.on("mapchange", () => this.#timeline && this.#render());
    repeat(this.#updateTimeline, FOLLOW_PERIOD_MS);
    repeat(this.#updateScan, FOLLOW_PERIOD_MS);
    repeat(this.#updateFiles, FILES_PERIOD_MS);
  }

  get chosenName() {
    return this.#timeline?.vehicle;
  }

  // The window reaches back to when a silent vehicle was last heard.
  chooseVehicle({ name, since_scan_s: silenceS }) {
    this.#open(new Timeline(name, spanFor(Math.max(WINDOW_MARGIN * silenceS, LEAST_LIVE_SPAN_S))));
  }

  chooseRun({ vehicle, opened, written }) {
    const spanS = spanFor(WINDOW_MARGIN * (written - opened));
    this.#open(new Timeline(vehicle, spanS, (opened + written + spanS) / 2), written);
  }

  showFleet(vehicles) {
    const before = whereabouts(this.#listed());
    this.#fleet = vehicles;
    if (whereabouts(this.#listed()) !== before) this.#handoverEndsMs = performance.now() + HANDOVER_MS;
    if (this.#timeline) this.#showState();
  }

  #listed() {
    return this.#fleet.find(({ name }) => name === this.chosenName);
  }

  #open(timeline, cursorS = null) {
    this.#hint.cancel();
    this.#noteHint("");
    this.#scan.show(null, false);
    byId("scan-note").textContent = "";
    this.#files = null;
    this.#wantsFraming = true;
    byId("inspector").hidden = !timeline;
    this.#view.invalidateSize({ animate: false });
    this.#setWindow(timeline, cursorS);
    this.#updateFiles();
  }

  // The cursor goes to the answer at or before `cursorS`, once that has come.
  async #setWindow(timeline, cursorS = null) {
    this.#timeline = timeline;
    this.#cursor = null;
    this.#render();
    await this.#updateTimeline();
    if (this.#timeline !== timeline || !timeline) return;
    const answer = timeline.moments.findLast(({ kind, time }) => kind === "answer" && time <= cursorS);
    const moment = answer ?? timeline.nearest(cursorS);
    if (cursorS !== null && moment) this.#scrubTo(moment);
    else this.#updateScan();
  }

  #goLive() {
    return this.#setWindow(new Timeline(this.chosenName, this.#timeline.spanS));
  }

  // By half a window, so that nothing falls on an edge twice.
  #shift(direction) {
    const { spanS, endS, nowS } = this.#timeline;
    const untilS = endS + (direction * spanS) / 2;
    if (untilS >= nowS) this.#goLive();
    else this.#setWindow(new Timeline(this.chosenName, spanS, untilS), untilS);
  }

  #zoom(spanS) {
    const { isLive, startS, endS, nowS } = this.#timeline;
    if (isLive) return void this.#setWindow(new Timeline(this.chosenName, spanS));
    const centreS = this.#cursor?.time ?? (startS + endS) / 2;
    this.#setWindow(new Timeline(this.chosenName, spanS, Math.min(centreS + spanS / 2, nowS ?? Infinity)), centreS);
  }

  #scrubTo(moment) {
    this.#hint.cancel();
    this.#timeline.freeze();
    // Another moment's scan must not stand beside this one's pose.
    if (moment.time !== this.#cursor?.time) this.#scan.show(null, true);
    const isNewMap = moment.map !== this.#cursor?.map;
    this.#cursor = moment;
    this.#renderCursor();
    if (isNewMap) attemptOnce(() => this.#showMap(moment.map));
    if (moment.place && moment.map === this.#terrain.map?.name) {
      this.#view.panInside(this.#terrain.place(moment.place.position), { padding: FRAME_PADDING_PX, animate: false });
    }
    this.#updateScan();
  }

  async #fetchTimeline() {
    const timeline = this.#timeline;
    if (!timeline || (timeline.isLoaded && !timeline.isLive)) return;
    await timeline.update(performance.now() > this.#handoverEndsMs);
    if (timeline === this.#timeline) this.#render();
  }

  async #fetchScan() {
    const [timeline, cursor] = [this.#timeline, this.#cursor];
    if (!timeline) return;
    const isLatest = timeline.isLive && Boolean(this.#listed());
    if (!isLatest && this.#scanFetchedFor === (cursor ?? timeline)) return;
    let scan = null;
    if (isLatest || cursor?.kind === "answer") {
      try {
        scan = await getJson("scan", { vehicle: timeline.vehicle, time: cursor?.time ?? 0 });
      } catch (error) {
        if (!error.isMissing) throw error;
      }
    }
    if (timeline !== this.#timeline || cursor !== this.#cursor) return;
    this.#scanFetchedFor = isLatest ? null : (cursor ?? timeline);
    this.#scan.show(scan, !isLatest);
    byId("scan-note").textContent = !scan && cursor?.kind === "answer" ? "This moment's scan is not kept." : "";
    if (this.#wantsFraming && (isLatest || cursor)) await this.#frame();
  }

  async #fetchFiles() {
    const vehicle = this.chosenName;
    if (!vehicle) return;
    const files = await getJson("records", { vehicle });
    if (vehicle !== this.chosenName) return;
    this.#files = files;
    showFiles(files, this.#timeline);
  }

  // Brings the vehicle, its scan and its rivals into view.
  async #frame() {
    this.#wantsFraming = false;
    const subject = this.#cursor ?? this.#listed() ?? this.#timeline.moments.findLast(({ place }) => place);
    if (!subject) return;
    await this.#showMap(subject.map);
    const position = subject.position ?? subject.place?.position;
    const around = (sign) => position.map((units) => units + sign * LEAST_FRAME_M);
    const positions = [...this.#scan.positions(), ...(position ? [around(-1), around(1)] : [])];
    if (positions.length === 0) return;
    this.#view.fitBounds(positions.map((each) => this.#terrain.place(each)), { padding: FRAME_PADDING_PX, animate: false });
  }

  async #beginHint() {
    const vehicle = this.#listed();
    this.#wantsFraming = false;
    if (!this.#timeline.isLive) this.#goLive();
    await this.#showMap(vehicle.map);
    if (vehicle.name === this.chosenName) this.#hint.begin(vehicle);
  }

  #noteHint(text) {
    clearTimeout(this.#hintNoteTimer);
    byId("hint-note").textContent = text;
    if (text) this.#hintNoteTimer = setTimeout(() => this.#noteHint(""), HINT_NOTE_MS);
  }

  #showState() {
    const vehicle = this.#listed();
    const state = vehicle ? stateOf(vehicle) : "silent";
    Object.assign(byId("chosen-state"), { className: `status ${state}`, textContent: vehicle ? `now: ${spaced(state)}` : "not running" });
    byId("give-hint").disabled = !vehicle?.connected;
  }

  #render() {
    const timeline = this.#timeline;
    this.#past.showWay(timeline);
    if (!timeline) return this.#past.showMoment(null, null);
    byId("chosen-name").textContent = timeline.vehicle;
    byId("span").value = timeline.spanS;
    byId("timeline-errors").textContent = timeline.errors.join(" · ");
    this.#showState();
    this.#strip.show(timeline);
    showChanges(timeline, (timeS) => this.#scrubTo(this.#timeline.nearest(timeS)));
    showFiles(timeline.isLoaded ? this.#files : null, timeline);
    this.#renderCursor();
  }

  #renderCursor() {
    const { vehicle, moments, isLive, isLoaded, startS, endS, nowS } = this.#timeline;
    byId("live").ariaPressed = isLive;
    byId("earlier").disabled = !isLoaded;
    byId("later").disabled = !isLoaded || isLive;
    if (isLoaded) byId("export").href = urlOf("timeline.csv", { vehicle, after: startS, until: endS });
    else byId("export").removeAttribute("href");
    this.#strip.showCursor(this.#cursor);
    this.#past.showMoment(vehicle, this.#cursor);
    if (isLoaded) showMoment(this.#cursor ?? moments.at(-1), nowS);
    else byId("moment").replaceChildren("Loading…");
  }
}
