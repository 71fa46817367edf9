// Starting the page: its heading, what went wrong in the run, and the keys.

/** @param {PageData} data */
function showProblems({ videos, missing }) {
  const failed = missing.filter(({ status }) => status === "failed").length;
  const warnings = videos.flatMap((video) => video.warnings);
  const counts = [
    failed && `${counted(failed, "video")} failed`,
    missing.length - failed && `${counted(missing.length - failed, "video")} not done`,
    warnings.length && counted(warnings.length, "warning"),
  ];
  const lines = [
    ...missing.map(({ name, cause }) => cause || `${name}: run again to finish it.`),
    ...warnings,
  ];
  element("#problem-count").textContent = counts.filter(Boolean).join(", ");
  for (const line of lines) element("#problem-list").append(withText("li", line));
  element("#problems").hidden = !lines.length;
  find("#problems", HTMLDetailsElement).open = missing.length > 0;
}

/** What a key does. The control that has the focus keeps the keys that it needs.
 * @param {Review} review @param {KeyboardEvent} press @returns {(() => void) | undefined} */
function actionOf(review, press) {
  const focusIs = (/** @type {string} */ selector) =>
    press.target instanceof Element && press.target.matches(selector);
  if (press.ctrlKey || press.metaKey || press.altKey) return undefined;
  if (focusIs("input:not([type=checkbox], [type=radio]), #filters select")) return undefined;
  const isPlaying = review.player.dialog.open;
  const isFree = !focusIs("button, input, select, summary, video");
  /** @type {Record<string, (() => void) | false>} */
  const actions = {
    arrowleft: !focusIs("[type=radio]") && (() => review.step(-1)),
    arrowright: !focusIs("[type=radio]") && (() => review.step(1)),
    k: () => review.decide("kept"),
    d: () => review.decide("dismissed"),
    u: () => review.decide(""),
    enter: isFree && !isPlaying && (() => review.play(review.current)),
    " ": isFree && isPlaying && (() => review.player.playOrPause()),
  };
  return actions[press.key.toLowerCase()] || undefined;
}

function start() {
  /** @type {PageData} */
  const data = JSON.parse(element("#data").textContent ?? "");
  document.title = `${data.name} · review`;
  element("#heading").textContent = data.name;
  // On a phone, the cards come first.
  find("#more", HTMLDetailsElement).open = matchMedia("(min-width: 50rem)").matches;
  document.body.classList.toggle("single", !data.batch);
  showProblems(data);
  const review = new Review(data);
  const onKey = (/** @type {KeyboardEvent} */ press) => {
    const action = actionOf(review, press);
    if (!action) return;
    press.preventDefault();
    action();
  };
  document.addEventListener("keydown", onKey, { capture: true });
}

start();
