// The page's state: the events that are shown, and the current one. Every change ends in `show`.

class Review {
  /** @param {PageData} data */
  constructor(data) {
    this.data = data;
    const videos = data.videos.every((video) => video.clock !== null)
      ? [...data.videos].sort((a, b) => Number(a.clock) + a.start - Number(b.clock) - b.start)
      : data.videos;
    /** @type {ReviewEvent[]} */
    this.events = [];
    for (const video of videos) {
      for (const [n, event] of video.events.entries()) {
        const [order, mark] = [this.events.length, storedMark(video, n + 1)];
        this.events.push({ ...event, video, number: n + 1, order, mark, matching: event.tracks });
      }
    }
    this.shown = this.events;
    /** @type {ReviewEvent | undefined} */
    this.current = this.events[0];

    this.filters = new Filters(videos, this.events, () => this.filter());
    this.plate = this.current && new Plate(this.current.video, () => this.filter());
    this.timelines = new Timelines(videos, (event) => this.play(event));
    this.cards = new Cards(this);
    this.player = new Player(this);
    onClick("#download", () => downloadKept(this.events, data.columns));
    onClick("#clear", () => {
      this.filters.form.reset();
      this.plate?.clear();
      this.filter();
    });
    element("#narrow").hidden = !this.plate;
    this.show();
  }

  /** If the current event no longer passes, the next one that does takes its place. */
  filter() {
    const order = this.current?.order ?? 0;
    this.shown = this.filters.apply(this.events, this.plate?.regions ?? []);
    this.current = this.shown.find((event) => event.order >= order) ?? this.shown.at(-1);
    this.show();
  }

  show() {
    const { events, shown, current } = this;
    const isChosen = this.filters.chosen();
    const [kept, dismissed] = ["kept", "dismissed"].map(
      (mark) => events.filter((e) => e.mark === mark).length,
    );
    const part = shown.length < events.length ? `${shown.length.toLocaleString("en")} of ` : "";
    const marks = events.length ? ` · ${kept} kept · ${dismissed} dismissed` : "";
    element("#counts").textContent = part + counted(events.length, "event") + marks;
    find("#download", HTMLButtonElement).disabled = !kept;
    element("#empty").hidden = shown.length > 0;
    element("#empty").textContent = events.length ? "No event passes the filters." : nothingFound(this.data);
    if (this.plate) {
      const { video } = this.plate;
      const fallback = isChosen(video) ? video : (this.data.videos.find(isChosen) ?? video);
      this.plate.show(current?.video ?? fallback, shown, current);
    }
    this.timelines.show(isChosen, shown, current);
    this.cards.show(shown, current);
    this.player.show(shown, current);
  }

  /** @param {ReviewEvent | undefined} event */
  goTo(event) {
    this.current = event ?? this.current;
    this.show();
    if (this.current && !this.player.dialog.open) this.cards.focus(this.current);
  }

  /** @param {number} by */
  step(by) {
    if (this.current) this.goTo(this.shown[this.shown.indexOf(this.current) + by]);
  }

  /** @param {ReviewEvent | undefined} event */
  play(event) {
    if (!event) return;
    this.player.open();
    this.goTo(event);
  }

  /** Give an event a mark, or take that mark away. @param {ReviewEvent} event @param {Mark} mark */
  toggle(event, mark) {
    setMark(event, event.mark === mark ? "" : mark);
    this.current = event;
    this.filter();
  }

  /** Mark the current event, and go to the next. Taking a mark away stays. @param {Mark} mark */
  decide(mark) {
    if (!this.current) return;
    setMark(this.current, mark);
    if (mark) this.current = this.shown[this.shown.indexOf(this.current) + 1] ?? this.current;
    this.filter();
    this.goTo(this.current);
  }
}

/** @param {PageData} data */
function nothingFound({ videos, missing }) {
  if (!videos.length) return "No video has a result.";
  return missing.length ? "No events were found in the videos that have a result." : "No events were found.";
}
