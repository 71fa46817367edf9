// A strip for each video, with its events.

const STRIP = 1000; // The width of a strip's viewBox.
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]; // Seconds.
const TICK_WIDTH = 80; // Screen pixels that a label needs.

class Timelines {
  /** @param {Video[]} videos @param {(event: ReviewEvent) => void} onChoose */
  constructor(videos, onChoose) {
    this.list = element("#timelines");
    this.rows = new Map(videos.map((video) => [video, timelineOf(video)]));
    /** @type {ReviewEvent[]} */
    this.shown = [];
    /** @type {Video | undefined} */
    this.currentVideo = undefined;
    for (const [video, row] of this.rows) {
      const strip = find("svg", SVGElement, row);
      strip.addEventListener("click", (click) => {
        const bounds = strip.getBoundingClientRect();
        const time = video.start + ((click.clientX - bounds.x) / bounds.width) * (video.end - video.start);
        const distance = (/** @type {ReviewEvent} */ event) => Math.max(event.start - time, time - event.end);
        const [nearest] = this.shown
          .filter((event) => event.video === video)
          .sort((a, b) => distance(a) - distance(b));
        if (nearest) onChoose(nearest);
      });
    }
    this.list.append(...this.rows.values());
    new ResizeObserver(() => {
      const most = Math.max(2, this.list.clientWidth / TICK_WIDTH);
      for (const [video, row] of this.rows) element(".ticks", row).replaceChildren(...ticksOf(video, most));
    }).observe(this.list);
  }

  /** @param {(video: Video) => boolean} isChosen @param {ReviewEvent[]} shown @param {ReviewEvent | undefined} current */
  show(isChosen, shown, current) {
    this.shown = shown;
    const byVideo = new Map([...this.rows.keys()].map((video) => [video, /** @type {ReviewEvent[]} */ ([])]));
    for (const event of shown) byVideo.get(event.video)?.push(event);
    for (const [video, row] of this.rows) {
      const events = byVideo.get(video) ?? [];
      row.hidden = !isChosen(video);
      drawBars(
        row,
        ".shown",
        video,
        events.filter((event) => !event.mark),
      );
      drawBars(
        row,
        ".kept",
        video,
        events.filter((event) => event.mark === "kept"),
      );
      drawBars(row, ".current", video, current?.video === video ? [current] : []);
    }
    const row = current && current.video !== this.currentVideo && this.rows.get(current.video);
    if (row) this.list.scrollTop += row.getBoundingClientRect().top - this.list.getBoundingClientRect().top;
    this.currentVideo = current?.video;
  }
}

/** @param {Video} video */
function timelineOf(video) {
  const row = fromTemplate("#timeline");
  const facts = [
    video.title,
    video.clock === null ? "" : `${momentText(video, video.start)} ${video.zone ?? ""}`.trim(),
    durationText(video.end - video.start),
    video.events.length ? counted(video.events.length, "event") : "no events",
  ];
  element(".name", row).textContent = video.name;
  element(".facts", row).textContent = facts.filter(Boolean).join(" · ");
  drawBars(row, ".all", video, video.events);
  return row;
}

/** From 0 to 1. @param {Video} video @param {number} time */
function shareOf(video, time) {
  return (time - video.start) / (video.end - video.start);
}

/** @param {HTMLElement} row @param {string} selector @param {Video} video @param {EventData[]} events */
function drawBars(row, selector, video, events) {
  const at = (/** @type {number} */ time) => (STRIP * shareOf(video, time)).toFixed(1);
  const bars = events.map(({ start, end }) => `M${at(start)} 0H${at(end)}V1H${at(start)}z`);
  setChanged(find(selector, SVGElement, row), "d", bars.join(""));
}

/** Labels at round times. @param {Video} video @param {number} most */
function ticksOf(video, most) {
  const least = (video.end - video.start) / most;
  const step = TICK_STEPS.find((seconds) => seconds >= least) ?? DAY * Math.ceil(least / DAY);
  const zero = video.clock ?? 0;
  const ticks = [];
  for (let n = Math.ceil((zero + video.start) / step); n * step < zero + video.end - 0.7 * least; n++) {
    const isMidnight = video.clock !== null && (n * step) % DAY === 0;
    const label = isMidnight
      ? dayText((n * step) / DAY)
      : hms(video.clock === null ? n * step : (n * step) % DAY);
    const tick = withText("span", label);
    tick.style.left = `${100 * shareOf(video, n * step - zero)}%`;
    ticks.push(tick);
  }
  return ticks;
}
