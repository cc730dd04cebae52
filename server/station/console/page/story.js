// A timeline in words: one moment in full, and the list of what changed.

import { byId, element, showList } from "./dom.js";
import { bearingOfYaw } from "./geometry.js";
import { certaintyInWords, countInWords, durationInWords, metresInWords, spaced, timeInWords } from "./words.js";

const MOST_CHANGES = 300;
const EVENT_TITLES = { connected: "connected", ended: "ended its run", disconnected: "disconnected" };

const lookOf = (moment) => (moment.kind === "answer" ? moment.status : moment.kind);
const titleOf = (moment) => EVENT_TITLES[moment.kind] ?? spaced(lookOf(moment));
const warningInWords = ({ code, text }) => `${spaced(code)}: ${text}`;
const placeInWords = (x, y, yaw) => `x ${x.toFixed(1)}, y ${y.toFixed(1)}${yaw === undefined ? "" : `, heading ${bearingOfYaw(yaw)}°`}`;
const hintInWords = ({ position: { x, y, sigma }, yaw }) => `about ${placeInWords(x, y, yaw?.mean)}, give or take ${metresInWords(sigma)}`;

function factsOfMoment({ kind, place, skipped, map, map_version: version }) {
  const facts = place ? [placeInWords(place.x, place.y, place.yaw), ...certaintyInWords(place)] : [];
  if (skipped > 0) facts.push(`${countInWords(skipped, "scan")} skipped before it`);
  return [...facts, kind === "answer" && Number(version) > 0 ? `${map}, version ${version}` : map].join(" · ");
}

export function showMoment(moment, nowS) {
  const line = (className, text) => element("p", { className }, text);
  if (!moment) return byId("moment").replaceChildren(line("faint", "Nothing is kept from this time."));
  const ago = durationInWords(Math.max(nowS - moment.time, 0));
  byId("moment").replaceChildren(
    element("p", { className: lookOf(moment) }, element("b", { className: "status" }, titleOf(moment)), ` ${timeInWords(moment.time)}, ${ago} ago`),
    line("", moment.explanation),
    ...moment.warnings.map((warning) => line("warning", `Warning, ${warningInWords(warning)}`)),
    line("hint", moment.hint ? `Hint: ${hintInWords(moment.hint)}` : ""),
    line("faint", factsOfMoment(moment)),
  );
}

function changesOf(timeline) {
  const changes = [];
  let before = null;
  for (const moment of timeline.moments) {
    const add = (look, title, text) => changes.push({ timeS: moment.time, look, title, text });
    const last = before?.kind === "answer" ? before : null;
    const isAfterGap = last && !timeline.isUnbroken(last, moment);
    if (isAfterGap) add("silent", "gap", `no answers for ${durationInWords(moment.time - last.time)} before this`);
    if (moment.hint) add("hint", "hint", hintInWords(moment.hint));
    if (moment.kind !== "answer" || isAfterGap || moment.status !== last?.status || moment.reason !== last.reason) {
      add(lookOf(moment), titleOf(moment), moment.explanation);
    }
    if (moment.kind === "answer") {
      const lacking = (warnings, others) => warnings.filter(({ code }) => !others.some((other) => other.code === code));
      for (const warning of lacking(moment.warnings, last?.warnings ?? [])) add("warning", "warning", warningInWords(warning));
      for (const { code } of lacking(last?.warnings ?? [], moment.warnings)) add("silent", "cleared", spaced(code));
      if (last?.map_version > 0 && moment.map_version > 0 && last.map_version !== moment.map_version) {
        add("silent", "map", `now version ${moment.map_version}`);
      }
    }
    before = moment;
  }
  return changes;
}

// The newest first.
export function showChanges(timeline, onTimeChosen) {
  const changes = changesOf(timeline);
  byId("changes-left-out").textContent = changes.length > MOST_CHANGES ? `the last ${MOST_CHANGES} of ${changes.length}` : "";
  showList(byId("changes"), changes.slice(-MOST_CHANGES).reverse(), ({ timeS, look, title, text }) => {
    const parts = [element("time", {}, timeInWords(timeS)), element("b", { className: "status" }, title), element("span", {}, text)];
    return element("li", { className: look }, element("button", { title: text, onclick: () => onTimeChosen(timeS) }, ...parts));
  });
}
