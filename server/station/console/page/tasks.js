// Runs what asks the console, and tells the operator when that fails.

import { byId } from "./dom.js";
import { errorInWords } from "./words.js";

const REFUSAL_SHOWN_MS = 8000;

const problems = new Map();

function showProblems() {
  byId("notice").textContent = [...new Set(problems.values())].join(" ");
}

// Shows what has gone wrong until the same task next succeeds.
export async function attempt(task) {
  try {
    await task();
    problems.delete(task);
  } catch (error) {
    problems.set(task, errorInWords(error));
  }
  showProblems();
}

// For a task that will not run again, whose problem would otherwise stay.
export async function attemptOnce(task) {
  await attempt(task);
  setTimeout(() => problems.delete(task) && showProblems(), REFUSAL_SHOWN_MS);
}

export async function repeat(task, periodMs) {
  await attempt(task);
  setTimeout(() => repeat(task, periodMs), periodMs);
}

// Attempts the task now, or once more after the run that is under way. A drag thus asks only as
// fast as the answers come.
export function oneAtATime(task) {
  let running = null;
  let isWanted = false;
  async function run() {
    while (isWanted) {
      isWanted = false;
      await attempt(task);
    }
    running = null;
  }
  return () => {
    isWanted = true;
    return (running ??= run());
  };
}
