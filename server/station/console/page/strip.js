// A timeline as bars along a time axis, and the slider over them.

import { byId, element } from "./dom.js";
import { clockInWords, timeInWords } from "./words.js";

const AXIS_LABELS = 5;
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };

// Joins neighbouring moments for which `lookOf` gives the same CSS class. One without a class has no bar.
function barsOf(timeline, lookOf) {
  const bars = [];
  let open = null;
  timeline.moments.forEach((moment, index) => {
    if (open && timeline.isUnbroken(timeline.moments[index - 1], moment)) open.toS = moment.time;
    else open = null;
    const look = moment.kind === "answer" && lookOf(moment);
    if (look === open?.look) return;
    open = look ? { look, fromS: moment.time, toS: moment.time } : null;
    if (open) bars.push(open);
  });
  return bars;
}

export class Strip {
  #slider = byId("scrubber");
  #timeline = null;
  #cursor = null;

  constructor(onMomentChosen) {
    const choose = (moment) => moment && onMomentChosen(moment);
    this.#slider.addEventListener("input", () => {
      const { startS, spanS } = this.#timeline;
      choose(this.#timeline.nearest(startS + this.#slider.valueAsNumber * spanS));
    });
    // The keys go from moment to moment, however far apart those are.
    this.#slider.addEventListener("keydown", (event) => {
      if (!(event.key in KEY_STEPS)) return;
      event.preventDefault();
      const { moments } = this.#timeline;
      const from = this.#cursor ? moments.indexOf(this.#timeline.nearest(this.#cursor.time)) : moments.length;
      choose(moments[Math.min(Math.max(from + KEY_STEPS[event.key], 0), moments.length - 1)]);
    });
  }

  show(timeline) {
    this.#timeline = timeline;
    const draw = (id, bars) => byId(id).replaceChildren(...bars.map((bar) => this.#barOf(bar)));
    const marks = (look, moments) => moments.map(({ time }) => ({ look, fromS: time, toS: time }));
    const { moments, startS, spanS, isLoaded } = timeline;
    draw("status-lane", barsOf(timeline, ({ status }) => status));
    draw("warning-lane", barsOf(timeline, ({ warnings }) => warnings.length > 0 && "warning"));
    draw("skip-lane", marks("skip", moments.filter(({ skipped }) => skipped > 0)));
    draw("event-lane", [
      ...["connected", "disconnected", "ended"].flatMap((kind) => marks(kind, moments.filter((moment) => moment.kind === kind))),
      ...marks("hint", moments.filter(({ hint }) => hint)),
    ]);
    const times = Array.from({ length: isLoaded ? AXIS_LABELS : 0 }, (_, i) => startS + (spanS * i) / (AXIS_LABELS - 1));
    byId("axis").replaceChildren(...times.map((timeS) => element("span", {}, timeInWords(timeS))));
    this.#slider.disabled = isLoaded && moments.length === 0;
  }

  // Null stands for the end of the window.
  showCursor(moment) {
    this.#cursor = moment;
    this.#slider.value = moment ? this.#shareOf(moment.time) : 1;
    this.#slider.ariaValueText = moment ? clockInWords(moment.time) : "the end";
  }

  #shareOf(timeS) {
    return (timeS - this.#timeline.startS) / this.#timeline.spanS;
  }

  #barOf({ look, fromS, toS }) {
    const bar = element("i", { className: look });
    bar.style.left = `${100 * this.#shareOf(fromS)}%`;
    if (toS > fromS) bar.style.width = `${(100 * (toS - fromS)) / this.#timeline.spanS}%`;
    return bar;
  }
}
