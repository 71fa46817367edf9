// A card for each event, a page at a time.

const PAGE = 60; // Cards. It fills rows of two to six.

class Cards {
  /** @param {Review} review */
  constructor(review) {
    this.review = review;
    /** @type {Map<ReviewEvent, HTMLElement>} */
    this.cards = new Map();
    this.first = 0;
    onClick("#earlier", () => review.goTo(review.shown[this.first - PAGE]));
    onClick("#later", () => review.goTo(review.shown[this.first + PAGE]));
  }

  /** The page that holds the current event. @param {ReviewEvent[]} shown @param {ReviewEvent | undefined} current */
  show(shown, current) {
    this.first = current ? PAGE * Math.floor(shown.indexOf(current) / PAGE) : 0;
    const page = shown.slice(this.first, this.first + PAGE);
    const before = [...this.cards.keys()];
    if (page.length !== before.length || page.some((event, n) => event !== before[n])) {
      this.cards = new Map(page.map((event) => [event, this.cards.get(event) ?? this.cardOf(event)]));
      element("#cards").replaceChildren(...this.cards.values());
    }
    for (const [event, card] of this.cards) {
      card.dataset.mark = event.mark;
      card.setAttribute("aria-current", String(event === current));
      element(".play", card).tabIndex = event === current ? 0 : -1;
      showMark(card, event.mark);
    }
    element("#pages").hidden = shown.length <= PAGE;
    element("#page").textContent = `${this.first + 1}–${this.first + page.length} of ${shown.length}`;
    find("#earlier", HTMLButtonElement).disabled = this.first === 0;
    find("#later", HTMLButtonElement).disabled = this.first + PAGE >= shown.length;
  }

  /** @param {ReviewEvent} event */
  focus(event) {
    const card = this.cards.get(event);
    if (!card) return;
    element(".play", card).focus({ preventScroll: true });
    card.scrollIntoView({ block: "nearest" });
  }

  /** @param {ReviewEvent} event */
  cardOf(event) {
    const { review } = this;
    const { video } = event;
    const card = fromTemplate("#card");
    const size = event.tracks.reduce((most, track) => Math.max(most, track.size), 0);
    const facts = [durationText(event.end - event.start), counted(event.subjects, "subject"), `${size} px`];
    setShape(card, video, video.view);
    element("img", card).setAttribute("src", video.folder + event.thumbnail);
    element(".when", card).textContent = momentText(event, event.start);
    element(".facts", card).textContent = facts.join(" · ");
    element(".name", card).textContent = video.name;
    onClick(".play", () => review.play(event), card);
    onClick(".keep", () => review.toggle(event, "kept"), card);
    onClick(".dismiss", () => review.toggle(event, "dismissed"), card);
    return card;
  }
}
