"""What a scan needs beyond a file's when its input is live."""

from collections.abc import Iterable, Iterator

from ...io.read.blocks import Block
from ...tracking.events import Event
from ..layers import Layers


def connections(blocks: Iterator[Block], notes: list[str]) -> Iterator[Iterator[Block]]:
    """The blocks of each connection to a camera; of any other input, all. Use each up before the next.

    Each is scanned alone, so that a lost connection closes the open event at once. `notes` gets those
    that come after the last frame.
    """

    def until_last(block: Block) -> Iterator[Block]:
        yield block
        while not block.last:
            yield (block := next(blocks))

    for first in blocks:
        if first.numbers:
            yield until_last(first)
        else:
            notes += first.notes


def after_padding(stream: Iterable[Layers], pad: float) -> Iterator[Layers]:
    """Events are held back until `pad` seconds after their ends have come, for their clips."""
    held: list[Event] = []
    for layers in stream:
        held += layers.events
        count = sum(layers.span.last or event.end + pad <= layers.span.times[-1] for event in held)
        ready, held = tuple(held[:count]), held[count:]
        yield layers.having(
            events=ready,
            open_since=min([layers.open_since, *(event.start for event in held)]),
            open_peaks=layers.open_peaks | {event.peak_frame for event in held},
        )
