// Times as text. A recording's clock is shown as it states it, whatever the browser's time zone.

const DAY = 86400;

/** Such as 01:02:03. @param {number} seconds */
function hms(seconds) {
  const whole = Math.floor(seconds);
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/** @param {number} seconds */
function durationText(seconds) {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
}

/** The time of day, or for a video without a date the time within it.
 * @param {Dated} dated @param {number} time */
function shownTime(dated, time) {
  return dated.clock === null ? time : (((dated.clock + time) % DAY) + DAY) % DAY;
}

/** Days from 1970. @param {number} clock @param {number} time */
function dayNumber(clock, time) {
  return Math.floor((clock + time) / DAY);
}

/** @param {number} day */
function dayText(day) {
  return new Date(day * DAY * 1000).toISOString().slice(0, 10);
}

/** @param {Dated} dated @param {number} time */
function momentText(dated, time) {
  const day = dated.clock === null ? "" : `${dayText(dayNumber(dated.clock, time))} `;
  return day + hms(shownTime(dated, time));
}

/** Seconds, or NaN. 22:30 is half past ten as a time of day, and otherwise minutes and seconds.
 * @param {string} text @param {boolean} ofDay */
function parseTime(text, ofDay) {
  if (!/^\d+(:\d\d?){0,2}(\.\d*)?$/.test(text)) return Number.NaN;
  const parts = text.split(":").map(Number);
  return parts.reduce((sum, part) => 60 * sum + part) * (ofDay ? 60 ** (3 - parts.length) : 1);
}
