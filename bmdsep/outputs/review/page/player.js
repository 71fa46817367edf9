// An event's clip, with the boxes and paths of its subjects.

class Player {
  /** @param {Review} review */
  constructor(review) {
    this.dialog = find("#player", HTMLDialogElement);
    this.clip = find("#clip", HTMLVideoElement);
    /** @type {ReviewEvent | undefined} */
    this.event = undefined;
    /** @type {number | null} Of the frame on the screen. The video's own time runs on between frames. */
    this.frameTime = null;
    this.followFrames();
    this.part = 0;

    const decide = (/** @type {Mark} */ mark) => {
      if (this.event?.mark === mark) review.toggle(this.event, mark);
      else review.decide(mark);
    };
    onClick("#previous", () => review.step(-1));
    onClick("#next", () => review.step(1));
    onClick("#keep", () => decide("kept"));
    onClick("#dismiss", () => decide("dismissed"));
    onClick("#close", () => this.dialog.close());
    element("#speed").addEventListener("change", () => this.setSpeed());
    this.dialog.addEventListener("change", () => this.draw());
    this.clip.addEventListener("timeupdate", () => this.frameTime ?? this.draw()); // For older browsers.
    new ResizeObserver(() => this.draw()).observe(this.clip);
    this.clip.addEventListener("ended", () => this.goOn());
    this.clip.addEventListener("error", () => this.explainFailure());
    this.dialog.addEventListener("close", () => {
      if (this.dialog.open) return; // It was opened again before this event came.
      this.event = undefined;
      this.clip.pause();
      review.goTo(review.current);
    });
  }

  open() {
    this.event = undefined;
    this.dialog.showModal();
    this.dialog.focus();
  }

  /** @param {ReviewEvent[]} shown @param {ReviewEvent | undefined} current */
  show(shown, current) {
    if (!this.dialog.open) return;
    if (!current) return this.dialog.close();
    element(".name", this.dialog).textContent = current.video.name;
    element("#playing").textContent = momentText(current, current.start);
    element("#position").textContent = `${shown.indexOf(current) + 1} of ${shown.length}`;
    showMark(this.dialog, current.mark);
    if (current === this.event) return;
    this.event = current;
    setShape(element("#screen"), current.video, current.clipView);
    this.clip.removeAttribute("src"); // A clip that failed before is tried again.
    this.load(current, 0);
  }

  /** @param {ReviewEvent} event @param {number} part */
  load(event, part) {
    const { address, start } = event.clips[part];
    this.part = part;
    this.frameTime = null;
    element("#unplayable").hidden = true;
    setChanged(this.clip, "src", event.video.folder + address);
    this.clip.currentTime = Math.max(0, entryTime(event) - start);
    this.setSpeed();
    this.draw();
    this.play();
  }

  /** With the event's next part, or from the beginning. */
  goOn() {
    const { event, part } = this;
    if (!event) return;
    const hasMore = part + 1 < event.clips.length && event.clips[part].start + this.clip.duration < event.end;
    this.load(event, hasMore ? part + 1 : 0);
  }

  /** A step to the next clip interrupts it, and a clip that fails says so itself. */
  play() {
    this.clip.play().catch(() => {});
  }

  playOrPause() {
    if (this.clip.paused) this.play();
    else this.clip.pause();
  }

  setSpeed() {
    this.clip.defaultPlaybackRate = Number(find("#speed", HTMLSelectElement).value);
    this.clip.playbackRate = this.clip.defaultPlaybackRate;
  }

  explainFailure() {
    if (!this.event) return;
    const notice = element("#unplayable");
    notice.textContent = `${clipPath(this.event, this.part)} can't be played. Keep this page in the folder that it came in.`;
    notice.hidden = false;
  }

  followFrames() {
    this.clip.requestVideoFrameCallback?.((_, frame) => {
      this.frameTime = frame.mediaTime;
      this.draw();
      this.followFrames();
    });
  }

  draw() {
    if (!this.event) return;
    const drawing = new Drawing(find("#overlay", HTMLCanvasElement), this.event.clipView);
    const [boxes, paths] = ["#show-boxes", "#show-paths"].map((id) => find(id, HTMLInputElement).checked);
    for (const track of this.event.matching) {
      const box = boxAt(track, this.event.clips[this.part].start + (this.frameTime ?? this.clip.currentTime));
      if (box && paths) drawing.path(track, colourOf(track), 1.5);
      if (box && boxes) drawing.box(box, colourOf(track));
    }
  }
}

/** When to begin: as long before the first subject that passes the filters as before the event.
 * @param {ReviewEvent} event */
function entryTime({ clips, tracks, matching }) {
  const first = (/** @type {Track[]} */ some) =>
    some.reduce((time, { points }) => Math.min(time, points[0]), Infinity);
  return clips[0].start + first(matching) - first(tracks);
}
