// Finding and making elements. Names and titles only ever reach the page as text.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} parent
 */
function find(selector, type, parent = document) {
  const found = parent.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`The page has no ${selector}.`);
  return found;
}

/** @param {string} selector @param {ParentNode} parent */
function element(selector, parent = document) {
  return find(selector, HTMLElement, parent);
}

/** @param {string} selector */
function fromTemplate(selector) {
  return element("*", document.importNode(find(selector, HTMLTemplateElement).content, true));
}

/** @param {string} tag @param {string} text */
function withText(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

/** @param {string} selector @param {() => void} action @param {ParentNode} parent */
function onClick(selector, action, parent = document) {
  element(selector, parent).addEventListener("click", action);
}

/** Setting the same value again would load or paint the element again.
 * @param {Element} target @param {string} attribute @param {string} value */
function setChanged(target, attribute, value) {
  if (target.getAttribute(attribute) !== value) target.setAttribute(attribute, value);
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Give an element the shape in which a part of a frame is shown.
 * @param {HTMLElement} target @param {Video} video @param {Box} view */
function setShape(target, video, view) {
  target.style.setProperty("--shape", String((view[2] * video.pixelAspect) / view[3]));
}
