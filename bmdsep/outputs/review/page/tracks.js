// The geometry of tracks, and drawing them.

const POINT = 5; // Numbers for each point of a track.
const ROUNDING = 0.002; // Seconds by which a point's time and its frame's may differ.

/** Whether a subject's box overlaps a region at any time, between its points too.
 * @param {Track} track @param {Box} region */
function passesThrough({ points }, [left, top, width, height]) {
  for (let at = 0; at < points.length; at += POINT) {
    const next = Math.min(at + POINT, points.length - POINT);
    // Each of the four sides must overlap, and each does so for one part of the step.
    let first = 0;
    let last = 1;
    for (let side = 0; side < 4 && first < last; side++) {
      const before = overlap(at, side);
      const after = overlap(next, side);
      if (before <= 0 && after <= 0) last = 0;
      else if (before <= 0) first = Math.max(first, before / (before - after));
      else if (after <= 0) last = Math.min(last, before / (before - after));
    }
    if (first < last) return true;
  }
  return false;

  /** @param {number} at @param {number} side */
  function overlap(at, side) {
    if (side === 0) return points[at + 1] + points[at + 3] - left;
    if (side === 1) return points[at + 2] + points[at + 4] - top;
    return side === 2 ? left + width - points[at + 1] : top + height - points[at + 2];
  }
}

/** Null while the subject is not in view.
 * @param {Track} track @param {number} time @returns {Box | null} */
function boxAt({ points }, time) {
  if (time < points[0] - ROUNDING || time > points[points.length - POINT] + ROUNDING) return null;
  let at = 0;
  while (at + POINT < points.length && points[at + POINT] < time) at += POINT;
  const next = Math.min(at + POINT, points.length - POINT);
  const share = next > at ? (time - points[at]) / (points[next] - points[at] || 1) : 0;
  const between = (/** @type {number} */ n) => points[at + n] + share * (points[next + n] - points[at + n]);
  return [between(1), between(2), between(3), between(4)];
}

/** Neighbouring numbers get far-apart hues. @param {Track} track */
function colourOf(track) {
  return `hsl(${(track.id * 137.5 - 85) % 360} 100% 62%)`;
}

/** A cleared canvas that is drawn on in a frame's pixels, with lines whose width is in the screen's. */
class Drawing {
  /** @param {HTMLCanvasElement} canvas @param {Box} view */
  constructor(canvas, view) {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.lineJoin = "round";
    this.view = view;
    this.across = canvas.clientWidth / view[2];
    this.down = canvas.clientHeight / view[3];
  }

  /** @param {number} x @param {number} y @returns {[number, number]} */
  place(x, y) {
    return [(x - this.view[0]) * this.across, (y - this.view[1]) * this.down];
  }

  /** @param {Box} box @param {string} colour @param {string} fill */
  box([left, top, width, height], colour, fill = "transparent") {
    this.context.beginPath();
    this.context.rect(...this.place(left, top), width * this.across, height * this.down);
    this.context.fillStyle = fill;
    this.context.fill();
    this.stroke(colour, 2);
  }

  /** The way of a subject's centre. @param {Track} track @param {string} colour @param {number} width */
  path({ points }, colour, width) {
    this.context.beginPath();
    for (let at = 0; at < points.length; at += POINT) {
      this.context.lineTo(
        ...this.place(points[at + 1] + points[at + 3] / 2, points[at + 2] + points[at + 4] / 2),
      );
    }
    this.stroke(colour, width);
  }

  /** @param {string} colour @param {number} width */
  stroke(colour, width) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.stroke();
  }
}
