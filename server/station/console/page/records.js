// The recorded runs of the whole fleet, and the files of one vehicle.

import { getJson, urlOf } from "./api.js";
import { byId, element, showList } from "./dom.js";
import { durationInWords, sizeInWords, timeInWords } from "./words.js";

const MOST_LISTED = 100;
// An open record is written to this often at least.
const WRITTEN_WITHIN_S = 10;
const NOT_RECORDING = "The station runs without --record, so only the last minutes of the listed vehicles are kept.";

function noteOn(count, isRecording, noun) {
  if (!isRecording) return NOT_RECORDING;
  if (count === 0) return `No ${noun}.`;
  return count > MOST_LISTED ? `These are the last ${MOST_LISTED} of ${count}.` : "";
}

// Rows stay while a record grows, and only their last words change.
function showGrowing(list, items, keyOf, rowOf, growthOf) {
  const listed = items.slice(0, MOST_LISTED);
  showList(list, listed.map(keyOf), rowOf);
  listed.forEach((item, index) => (list.children[index].querySelector(".faint").textContent = growthOf(item)));
}

// The parts of a long stream are one run. The newest first.
function runsOf(records) {
  const runs = new Map();
  for (const { vehicle, opened, written } of records) {
    const key = `${vehicle} ${opened}`;
    runs.set(key, { vehicle, opened, written: Math.max(written, runs.get(key)?.written ?? opened) });
  }
  return [...runs.values()].sort((a, b) => b.opened - a.opened);
}

export class RunList {
  #runs = [];
  #isRecording = true;
  #onChosen;

  constructor(onChosen) {
    this.#onChosen = onChosen;
    byId("run-filter").addEventListener("input", () => this.#show());
  }

  async update() {
    if (!byId("past-runs").open) return;
    const listing = await getJson("records");
    this.#runs = runsOf(listing.records);
    this.#isRecording = listing.is_recording;
    this.#show();
  }

  #show() {
    const wanted = byId("run-filter").value.trim().toLowerCase();
    const runs = this.#runs.filter(({ vehicle, opened }) => `${vehicle} ${timeInWords(opened)}`.toLowerCase().includes(wanted));
    const rowOf = ({ vehicle, opened }) => {
      const onclick = () => this.#onChosen(this.#runs.find((run) => run.vehicle === vehicle && run.opened === opened));
      return element("li", {}, element("button", { onclick }, element("b", {}, vehicle), element("span", { className: "faint" })));
    };
    const when = ({ opened, written }) => `${timeInWords(opened)} · ${durationInWords(written - opened)}`;
    showGrowing(byId("runs"), runs, ({ vehicle, opened }) => ({ vehicle, opened }), rowOf, when);
    byId("runs-note").textContent = noteOn(runs.length, this.#isRecording, "such run is recorded");
  }
}

// Those of a ListRecordsResponse that may reach into the timeline's window.
export function showFiles(listing, { startS, endS }) {
  const files = listing?.records.filter(({ opened, written }) => opened <= endS && written + WRITTEN_WITHIN_S >= startS) ?? [];
  const rowOf = ({ vehicle, name, opened, part }) => {
    const link = element("a", { href: urlOf("record", { vehicle, name }), download: "", title: name }, `${timeInWords(opened)}${part > 1 ? `, part ${part}` : ""}`);
    return element("li", {}, link, element("span", { className: "faint" }));
  };
  showGrowing(byId("files"), files, ({ vehicle, name, opened, part }) => ({ vehicle, name, opened, part }), rowOf, ({ bytes }) => sizeInWords(Number(bytes)));
  byId("files-note").textContent = listing ? noteOn(files.length, listing.is_recording, "record is from this time") : "";
}
