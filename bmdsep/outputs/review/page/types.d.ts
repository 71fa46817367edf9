// What `document.py` and `video_page.py` write into the page. Positions are in pixels of the stored frame, as for --roi,
// and times in seconds from the video's first frame.

/** Left, top, width and height. */
type Box = [number, number, number, number];

interface Track {
  id: number;
  /** The longer side of its box, at its largest. */
  size: number;
  /** Time, left, top, width and height, again and again. Between two of them the box moves evenly. */
  points: number[];
}

interface Dated {
  /** What the recording's clock read at time 0, in seconds from 1970 on that same clock. */
  clock: number | null;
}

/** Its clock is not its video's where joined parts have dates of their own. */
interface EventData extends Dated {
  start: number;
  end: number;
  subjects: number;
  /** Its row of events.csv. */
  cells: string[];
  /** Addresses within the video's folder. */
  thumbnail: string;
  /** With the time of the first frame. A live camera's long event has parts, and may not need the last. */
  clips: { address: string; start: number }[];
  /** What they show. */
  clipView: Box;
  tracks: Track[];
}

interface Video extends Dated {
  name: string;
  /** Under which its marks are stored. */
  key: string;
  title: string;
  /** Its address from the page: empty, or with a slash at the end. */
  folder: string;
  plate: string;
  width: number;
  height: number;
  /** A pixel's width over its height. */
  pixelAspect: number;
  /** What the plate and the thumbnails show. */
  view: Box;
  start: number;
  end: number;
  zone: string | null;
  warnings: string[];
  events: EventData[];
}

interface PageData {
  name: string;
  batch: boolean;
  columns: string[];
  videos: Video[];
  /** The videos of a batch that have no result. */
  missing: { name: string; status: string; cause: string }[];
}

// What the scripts add.

type Mark = "" | "kept" | "dismissed";

interface ReviewEvent extends EventData {
  video: Video;
  /** From 1 within its video. */
  number: number;
  /** Its place among all events. */
  order: number;
  mark: Mark;
  /** The tracks that pass the filters. */
  matching: Track[];
}

interface Region {
  kind: "roi" | "ignore";
  box: Box;
  /** The video on whose plate it was drawn. It applies to all of that size. */
  video: Video;
}
