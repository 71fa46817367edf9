// The form of filters, and which events pass it.

/** @param {Video} one @param {Video} other */
function sameSize(one, other) {
  return one.width === other.width && one.height === other.height;
}

class Filters {
  /** @param {Video[]} videos @param {ReviewEvent[]} events @param {() => void} onChange */
  constructor(videos, events, onChange) {
    this.form = find("#filters", HTMLFormElement);
    this.form.addEventListener("input", onChange);
    this.form.addEventListener("submit", (submit) => submit.preventDefault());

    const names = videos.map((video) => video.name);
    const folders = new Set(names.map((name) => name.slice(0, name.lastIndexOf("/") + 1)).filter(Boolean));
    const choices = [...folders, ...names].map((name) => new Option(name, name));
    element("#video").append(new Option("All", ""), ...choices);
    element("#video-row").hidden = videos.length < 2;

    const days = new Set(
      events.flatMap(({ clock, start }) => (clock === null ? [] : [dayNumber(clock, start)])),
    );
    const dates = [...days].sort((a, b) => a - b).map((day) => new Option(dayText(day), String(day)));
    element("#day").append(new Option("All", ""), ...dates);
    element("#day-row").hidden = days.size < 2;
  }

  /** @param {string} name */
  text(name) {
    return /** @type {HTMLInputElement} */ (this.form.elements.namedItem(name)).value;
  }

  /** A test of a number against two fields, of which an empty one sets no limit.
   * @param {string} least @param {string} most @returns {(value: number) => boolean} */
  range(least, most) {
    const low = Number(this.text(least) || -Infinity);
    const high = Number(this.text(most) || Infinity);
    return (value) => low <= value && value <= high;
  }

  /** Seconds, or `otherwise` if the field holds no time.
   * @param {string} name @param {boolean} ofDay @param {number} otherwise */
  time(name, ofDay, otherwise) {
    const text = this.text(name).trim();
    const time = parseTime(text, ofDay);
    const fault = text && Number.isNaN(time) ? "Give a time such as 22:30:00." : "";
    find(`#${name}`, HTMLInputElement).setCustomValidity(fault);
    return Number.isNaN(time) ? otherwise : time;
  }

  /** A test of whether any part of an event lies within the times. @returns {(event: ReviewEvent) => boolean} */
  during() {
    const [from, until] = [this.time("from", false, 0), this.time("until", false, Infinity)];
    const [opens, closes] = [this.time("from", true, 0), this.time("until", true, DAY)];
    const length = closes - opens + (closes < opens ? DAY : 0); // From 22:00 to 06:00 spans midnight.
    const day = this.text("day");
    return ({ clock, start, end }) => {
      if (clock === null) return !day && start <= until && end >= from;
      if (day && dayNumber(clock, start) !== Number(day)) return false;
      const since = (shownTime({ clock }, start) - opens + DAY) % DAY;
      return since <= length || since + end - start >= DAY;
    };
  }

  /** A test of whether a video is the chosen one, or in the chosen folder. @returns {(video: Video) => boolean} */
  chosen() {
    const choice = this.text("video");
    return ({ name }) => !choice || name === choice || (choice.endsWith("/") && name.startsWith(choice));
  }

  /** The events that pass. Regions and sizes judge each track, and an event needs one that passes both.
   * @param {ReviewEvent[]} events @param {Region[]} regions */
  apply(events, regions) {
    const [isChosen, isDuring, mark] = [this.chosen(), this.during(), this.text("marked")];
    const [lasts, measures] = [this.range("shortest", "longest"), this.range("smallest", "largest")];
    const wanted = regions.filter((region) => region.kind === "roi");
    const ignored = regions.filter((region) => region.kind === "ignore");
    return events.filter((event) => {
      if (!(isChosen(event.video) && isDuring(event) && lasts(event.end - event.start))) return false;
      if (mark !== "any" && mark !== event.mark) return false;
      event.matching = event.tracks.filter((track) => {
        const isHit = (/** @type {Region} */ region) =>
          sameSize(region.video, event.video) && passesThrough(track, region.box);
        return measures(track.size) && (!wanted.length || wanted.some(isHit)) && !ignored.some(isHit);
      });
      return event.matching.length > 0;
    });
  }
}
