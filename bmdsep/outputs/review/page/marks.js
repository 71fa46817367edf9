// Keeping and dismissing: the marks in the browser's storage, and the CSV of the kept events.

/** @param {Video} video @param {number} number */
function storageKey(video, number) {
  return `bmdsep:${video.key}:${number}`;
}

/** @param {Video} video @param {number} number @returns {Mark} */
function storedMark(video, number) {
  try {
    const mark = localStorage.getItem(storageKey(video, number));
    return mark === "kept" || mark === "dismissed" ? mark : "";
  } catch {
    return ""; // The first mark that can't be stored tells the user.
  }
}

/** @param {ReviewEvent} event @param {Mark} mark */
function setMark(event, mark) {
  event.mark = mark;
  try {
    if (mark) localStorage.setItem(storageKey(event.video, event.number), mark);
    else localStorage.removeItem(storageKey(event.video, event.number));
  } catch {
    element("#unsaved").hidden = false;
  }
}

/** Press the Keep or the Dismiss button within `parent`. @param {ParentNode} parent @param {Mark} mark */
function showMark(parent, mark) {
  element(".keep", parent).setAttribute("aria-pressed", String(mark === "kept"));
  element(".dismiss", parent).setAttribute("aria-pressed", String(mark === "dismissed"));
}

/** An apostrophe keeps a spreadsheet from taking text for a formula. @param {string} text */
function textCell(text) {
  const plain = /^(\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text;
  return `"${plain.replaceAll('"', '""')}"`;
}

/** The clip's path from the page. A byte that is no UTF-8 stays escaped. @param {ReviewEvent} event */
function clipPath(event, part = 0) {
  const address = event.video.folder + event.clips[part].address;
  try {
    return decodeURIComponent(address);
  } catch {
    return address;
  }
}

/** @param {ReviewEvent[]} events @param {string[]} columns */
function downloadKept(events, columns) {
  const rows = events
    .filter((event) => event.mark === "kept")
    .map((event) => [textCell(event.video.name), ...event.cells, textCell(clipPath(event))]);
  const lines = [["input", ...columns, "clip"], ...rows].map((row) => `${row.join(",")}\r\n`);
  const link = document.createElement("a");
  // Excel needs the byte-order mark to read UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = "kept_events.csv";
  link.click();
}
