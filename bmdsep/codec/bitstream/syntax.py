"""The bytes of one segment, as docs/bitstream.md describes them."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...compute.arrays import Array
from ..transforms.motion_compensation import FASTEST, MOST_DEPTH, MOST_DOUBLINGS, Flow, knots
from ..transforms.packet_basis import ACROSS, DOWN, KEEP, SHORTEST_SPLIT, Band, Basis, pyramid
from . import arithmetic_coder
from .arithmetic_coder import CONTEXTS, POSITION, code_bit
from .context_model import KINDS, MARGIN, OWN, SIDE, TABLE, add_activity, code_band
from .quantised import CHROMA, LUMA, MOST_TERMS, STEP_BITS, STEPS, CodecError, Quantised, Shape, layout

VERSION = 2  # Version 1 has no flows.
MOST_BANDS = 256  # In one plane.
# Contexts of the bits that describe a plane.
_USED, _FILLED, _SPLIT, _AXIS, _STEP, _FOLLOWS, _DOUBLED = 0, 4, 32, 48, 64, 112, 128
_SETTLED = 4 << 16  # The variance that a band's own weights start from.


def write(terms: Sequence[Sequence[Quantised]], shape: Shape) -> bytes:
    """The segment that holds these terms, in the oldest version that can."""
    room = 1024 + sum(plane.levels.size for term in terms for plane in term) // 4
    version = VERSION if any(plane.basis.follows for term in terms for plane in term) else 1
    while True:
        coder = _Coder(np.empty(room, np.uint8), version, reading=False)
        for _ in coder.terms(terms, shape):
            pass
        if coder.state[POSITION] <= room:
            break
        room = int(coder.state[POSITION])
    body = bytes([version, len(terms)]) + arithmetic_coder.finish(coder.state, coder.data)
    return body + _checksum(body, shape)


def version_of(data: bytes) -> int:
    return data[0]


def read(data: bytes, shape: Shape) -> Iterator[list[Quantised]]:
    """The planes of each term in turn."""
    body = data[:-4]
    if len(body) < 3 or data[-4:] != _checksum(body, shape):
        raise CodecError("the compressed data is damaged or cut short: its checksum does not match")
    version, rank = body[:2]
    if not 1 <= version <= VERSION:
        raise CodecError(f"the compressed data has version {version}, and only 1 to {VERSION} can be read")
    if not 1 <= rank <= MOST_TERMS:
        raise CodecError(f"the compressed data is damaged: it claims {rank} terms")
    coder = _Coder(np.frombuffer(body[2:], np.uint8).copy(), version, reading=True)
    yield from coder.terms([None] * rank, shape)
    if coder.state[POSITION] != len(coder.data) - 1:
        raise CodecError("the compressed data is damaged: it does not end with its last term")


def _checksum(body: bytes, shape: Shape) -> bytes:
    """It covers the shape too, which the caller stores."""
    return struct.pack("<I", zlib.crc32(struct.pack("<4Q", *shape) + body))


def _containing(bands: Array, row: int, column: int) -> int:
    """The index of the band that holds a place."""
    offsets = (row, column) - bands[:, :2]
    return int(((offsets >= 0) & (offsets < bands[:, 2:])).all(axis=1).argmax())


class _Coder:
    """Each method writes what it is given and returns it, or is given nothing and returns what it reads."""

    def __init__(self, data: Array, version: int, reading: bool) -> None:
        self.data, self._version, self._reading = data, version, reading
        self._flows: dict[int, Flow] = {}
        self.state = arithmetic_coder.start(data, reading)
        self._tables = np.zeros((KINDS, CONTEXTS, TABLE, 2), np.int64)
        self._model = self._tables.reshape(-1, 2)
        self._contexts = np.zeros(CONTEXTS, np.int64)

    def terms(self, terms: Sequence[Sequence[Quantised] | None], shape: Shape) -> Iterator[list[Quantised]]:
        before: list[Quantised] = []
        for term in terms:
            planes: list[Quantised] = []
            for index, (role, size) in enumerate(layout(shape)):
                guide = planes[-1] if role == CHROMA else before[index] if before else None
                planes.append(self._plane(term[index] if term else None, role, size, guide))
            before = planes
            yield planes

    def _bit(self, context: int, bit: object) -> int:
        self._contexts[0] = SIDE * CONTEXTS * TABLE + context
        result = code_bit(self.state, self.data, self._model, self._contexts, 1, int(bool(bit)))
        if self._reading and self.state[POSITION] >= len(self.data):
            raise CodecError("the compressed data is damaged: it ends before its last term")
        return int(result)

    def _plane(
        self, given: Quantised | None, role: int, size: tuple[int, int], guide: Quantised | None
    ) -> Quantised:
        if not self._bit(_USED + role, given and given.levels.any()):
            return Quantised.empty(size)
        levels = given.levels if given else np.zeros(size, np.int32)
        known, index = STEPS.tolist().index(given.step) if given else 0, 0
        for place in reversed(range(STEP_BITS)):
            index = 2 * index + self._bit(_STEP + role * STEP_BITS + place, known >> place & 1)
        basis = self._basis(given.basis if given else None, size)
        if role < LUMA and self._version > 1:
            basis = self._following(basis, given.basis if given else basis, role, size)
        plane = Quantised(levels, float(STEPS[index]), basis)
        filled = 1
        for b, (top, left, height, width) in enumerate(plane.basis.bands.tolist()):
            band = levels[top : top + height, left : left + width]
            depth = min((levels.size // band.size).bit_length() - 1, 11)
            filled = self._bit(_FILLED + 2 * depth + filled, given and band.any())
            if filled:
                self._band(plane, b, role, depth, guide)
        return plane

    def _basis(self, given: Basis | None, size: tuple[int, int]) -> Basis:
        known, usual = dict(given.choices) if given else {}, dict(pyramid(size).choices)
        bands = 1

        def choose(band: Band) -> int:
            nonlocal bands
            axes = [axis for axis in (DOWN, ACROSS) if band[2 + axis] >= SHORTEST_SPLIT]
            expected = usual.get(band, KEEP + 1)
            if not axes or bands == MOST_BANDS or not self._bit(_SPLIT + expected, known.get(band) != KEEP):
                return KEEP
            bands += 1
            return axes[0] if len(axes) == 1 else self._bit(_AXIS + expected, known.get(band))

        return Basis.grow(size, choose)

    def _count(self, context: int, number: int, most: int) -> int:
        """In unary."""
        return next((n for n in range(most) if not self._bit(context + n, number > n)), most)

    def _following(self, tree: Basis, given: Basis, role: int, size: tuple[int, int]) -> Basis:
        follows = self._count(_FOLLOWS + role * MOST_DEPTH, given.follows, tree.can_follow)
        if follows and role not in self._flows:
            self._flows[role] = self._flow(given.flow, size)
        return replace(tree, flow=self._flows[role], follows=follows) if follows else tree

    def _flow(self, given: Flow | None, size: tuple[int, int]) -> Flow:
        """Each grade is coded as its change since the span before."""
        doublings = self._count(_DOUBLED, given.doublings if given else 0, MOST_DOUBLINGS)
        shape = knots(size, doublings)
        changes = np.diff(given.grades, axis=0, prepend=0) if given else np.zeros(shape)
        band = Quantised(changes.astype(np.int32), 1.0, Basis.grow(shape, lambda _: KEEP))
        self._band(band, 0, CHROMA, 0, None)
        return Flow(size, band.levels.cumsum(axis=0, dtype=np.int64).clip(-FASTEST, FASTEST), doublings)

    def _band(self, plane: Quantised, index: int, role: int, depth: int, guide: Quantised | None) -> None:
        levels, bands = plane.levels, plane.basis.bands
        top, left, height, width = bands[index].tolist()
        near, far = np.zeros((2, height, width), np.int64)
        for row, column in (top - 1, left), (top, left - 1), (top // 2, left // 2):
            if min(row, column) >= 0 and (other := _containing(bands, row, column)) < index:
                add_activity(levels, bands[other], near)
        if guide and guide.step:
            bands = guide.basis.bands
            add_activity(guide.levels, bands[_containing(bands, top + height // 2, left + width // 2)], far)
        framed = np.zeros((height + 2 * MARGIN, width + 2 * MARGIN), np.int64)
        inside = framed[MARGIN:-MARGIN, MARGIN:-MARGIN]
        inside[:] = levels[top : top + height, left : left + width]
        self._tables[:SIDE, OWN] = 0, _SETTLED
        side = 2 * (top > 0) + (left > 0)
        code_band(self.state, self.data, self._model, self._contexts, framed, near, far, role, side, depth)
        if self._reading:
            levels[top : top + height, left : left + width] = inside
