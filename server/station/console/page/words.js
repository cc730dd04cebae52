// Numbers and names as an operator reads them. Times are in the browser's zone.

import { ellipseOf } from "./geometry.js";

const LEAST_SHOWN_CHANCE = 0.001;
// The longest duration that each unit is used for, its length, and its name.
const TIME_UNITS_S = [[90, 1, "s"], [90 * 60, 60, "min"], [48 * 3600, 3600, "h"], [Infinity, 86400, "days"]];
const SIZE_UNITS = [[1e9, "GB"], [1e6, "MB"], [1e3, "kB"]];
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });

export function durationInWords(seconds) {
  const [, unitS, name] = TIME_UNITS_S.find(([longestS]) => seconds < longestS);
  return `${Math.round(seconds / unitS)} ${name}`;
}

export const clockInWords = (timeS) => CLOCK.format(1000 * timeS);
export const dateInWords = (timeS) => `${DATE.format(1000 * timeS)} ${clockInWords(timeS)}`;

// With its date unless that is today's.
export function timeInWords(timeS) {
  return DATE.format(1000 * timeS) === DATE.format(Date.now()) ? clockInWords(timeS) : dateInWords(timeS);
}

export function sizeInWords(bytes) {
  const [unit, name] = SIZE_UNITS.find(([least]) => bytes >= least) ?? SIZE_UNITS.at(-1);
  return `${(bytes / unit).toFixed(1)} ${name}`;
}

export const metresInWords = (metres) => `${Number(metres.toPrecision(2))} m`;
export const countInWords = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// STATUS_NO_FIX becomes no_fix. A value that is newer than the console comes as a number.
export const enumWord = (value, prefix) => String(value).replace(prefix, "").toLowerCase();
export const spaced = (word) => word.replaceAll("_", " ");

export function certaintyInWords(pose) {
  const facts = [`95% within ${ellipseOf(pose).long.toFixed(2)} m`];
  if (pose.wrong_place_chance >= LEAST_SHOWN_CHANCE) facts.push(`${(100 * pose.wrong_place_chance).toFixed(1)}% chance of a wrong place`);
  return facts;
}

// A fetch that gets no reply fails with a TypeError.
export const errorInWords = (error) => (error instanceof TypeError ? "The console does not answer." : error.message);
