// The plate, with the paths of the events shown, and the regions that are drawn on it.

const REGION_STYLES = {
  roi: { label: "Keep", line: "#ffffff", fill: "#3ddc6f44" },
  ignore: { label: "Leave out", line: "#ff5449", fill: "#ff544944" },
};
const LEAST_DRAG = 4; // Screen pixels. Less is a click.
const MOST_PATHS = 200; // More would hide the plate, and be slow to draw.

class Plate {
  /** @param {Video} video @param {() => void} onChange */
  constructor(video, onChange) {
    this.video = video;
    this.onChange = onChange;
    this.canvas = find("#plate-canvas", HTMLCanvasElement);
    /** @type {Region[]} */
    this.regions = [];
    /** @type {Track[]} */
    this.tracks = [];
    /** @type {Track[]} */
    this.highlighted = [];
    /** @type {PointerEvent | null} Where the present drag began. */
    this.pressed = null;

    this.canvas.addEventListener("pointerdown", (pointer) => {
      if (pointer.button) return;
      this.pressed = pointer;
      this.canvas.setPointerCapture(pointer.pointerId);
    });
    this.canvas.addEventListener(
      "pointermove",
      (pointer) => this.pressed && this.draw(this.dragged(pointer)),
    );
    this.canvas.addEventListener("pointerup", (pointer) => {
      const box = this.dragged(pointer);
      if (box) this.add(box);
    });
    this.canvas.addEventListener("lostpointercapture", () => {
      this.pressed = null;
      this.draw();
    });
    onClick("#add-region", () => {
      const [left, top, width, height] = this.video.view;
      const [across, down] = [Math.ceil(width / 3), Math.ceil(height / 3)];
      this.add([left + Math.floor(width / 3), top + Math.floor(height / 3), across, down]).select();
    });
    onClick("#copy", () => this.copyFlags());
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  /** @returns {Region["kind"]} */
  get kind() {
    return find("#draw-roi", HTMLInputElement).checked ? "roi" : "ignore";
  }

  /** The regions that apply to the video on show. */
  get own() {
    return this.regions.filter((region) => sameSize(region.video, this.video));
  }

  /** @param {PointerEvent} pointer @returns {Box | null} */
  dragged(pointer) {
    const from = this.pressed;
    if (!from || Math.hypot(pointer.clientX - from.clientX, pointer.clientY - from.clientY) < LEAST_DRAG) {
      return null;
    }
    const bounds = this.canvas.getBoundingClientRect();
    const [left, top, width, height] = this.video.view;
    const [x, across] = wholePixels(
      [from, pointer].map((p) => (p.clientX - bounds.x) / bounds.width),
      width,
    );
    const [y, down] = wholePixels(
      [from, pointer].map((p) => (p.clientY - bounds.y) / bounds.height),
      height,
    );
    return [left + x, top + y, across, down];
  }

  /** Returns the field in which the box can be typed. @param {Box} box */
  add(box) {
    const region = { kind: this.kind, box, video: this.video };
    const row = fromTemplate("#region");
    const field = find("input", HTMLInputElement, row);
    element(".kind", row).textContent = REGION_STYLES[region.kind].label;
    field.value = box.join(",");
    field.addEventListener("input", () => {
      const typed = parseBox(field.value, region.video);
      field.setCustomValidity(
        typed ? "" : `Give X,Y,W,H within ${region.video.width}x${region.video.height}.`,
      );
      region.box = typed ?? region.box;
      this.onChange();
    });
    const remove = () => {
      this.regions = this.regions.filter((other) => other !== region);
      row.remove();
      this.onChange();
    };
    onClick("button", remove, row);
    element("#regions").append(row);
    this.regions.push(region);
    this.onChange();
    return field;
  }

  clear() {
    this.regions = [];
    element("#regions").replaceChildren();
  }

  /** @param {Video} video @param {ReviewEvent[]} shown @param {ReviewEvent | undefined} current */
  show(video, shown, current) {
    this.video = video;
    setChanged(element("#plate-image"), "src", video.folder + video.plate);
    setShape(element("#plate"), video, video.view);
    const tracks = shown.flatMap((event) => (sameSize(event.video, video) ? event.matching : []));
    const step = Math.ceil(tracks.length / MOST_PATHS);
    this.tracks = tracks.filter((_, n) => n % step === 0);
    this.highlighted = current?.matching.slice(0, MOST_PATHS) ?? [];
    element("#flags").textContent = this.own.map(({ kind, box }) => `--${kind} ${box.join(",")}`).join(" ");
    element("#flags-row").hidden = !this.own.length;
    element("#copy").textContent = "Copy";
    this.draw();
  }

  /** @param {Box | null} box The one that is being dragged. */
  draw(box = null) {
    const drawing = new Drawing(this.canvas, this.video.view);
    const opacity = Math.min(0.8, 4 / Math.sqrt(this.tracks.length));
    for (const track of this.tracks) drawing.path(track, `rgb(110 200 255 / ${opacity})`, 1.5);
    for (const track of this.highlighted) drawing.path(track, "#ffe23d", this.highlighted.length > 5 ? 1 : 2);
    for (const region of [...this.own, ...(box ? [{ kind: this.kind, box }] : [])]) {
      drawing.box(region.box, REGION_STYLES[region.kind].line, REGION_STYLES[region.kind].fill);
    }
  }

  /** Where the browser refuses, the flags are left selected. */
  copyFlags() {
    const flags = element("#flags");
    getSelection()?.selectAllChildren(flags);
    navigator.clipboard?.writeText(flags.textContent ?? "").then(
      () => element("#copy").replaceChildren("Copied"),
      () => element("#copy").replaceChildren("Press Ctrl+C"),
    );
  }
}

/** The first pixel and the number of pixels between two shares of a length: at least one, and none outside it.
 * @param {number[]} shares @param {number} length */
function wholePixels(shares, length) {
  const first = Math.min(Math.max(Math.round(Math.min(...shares) * length), 0), length - 1);
  return [first, Math.max(Math.min(Math.round(Math.max(...shares) * length), length) - first, 1)];
}

/** Null unless it is a box that --roi takes. @param {string} text @param {Video} video @returns {Box | null} */
function parseBox(text, video) {
  if (!/^\s*\d+\s*(,\s*\d+\s*){3}$/.test(text)) return null;
  const [x, y, width, height] = text.split(",").map(Number);
  return width && height && x + width <= video.width && y + height <= video.height
    ? [x, y, width, height]
    : null;
}
