"""A slow decoder that follows docs/bitstream.md, and shares no code with the package."""

import struct
import zlib
from collections import defaultdict

import numpy as np

F32 = np.float32
CLASS_EDGES = (1, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60, 90, 140, 220)
PASSES = ((0, -0.443506852), (1, -0.882911076), (0, 0.052980118), (1, 1.586134342))
TO_RGB = (
    (0.577350269, 0.707106781, 0.408248290),
    (0.577350269, 0, -0.816496581),
    (0.577350269, -0.707106781, 0.408248290),
)


def sealed(body, shape):
    """`body` with its checksum."""
    return bytes(body) + struct.pack("<I", zlib.crc32(struct.pack("<4Q", *shape) + bytes(body)))


class Bits:
    def __init__(self, payload):
        self.payload = payload + bytes(4)
        self.low, self.high, self.position = 0, 2**32 - 1, 0
        self.code = int.from_bytes(self.payload[:4], "big")
        self.contexts = defaultdict(lambda: [0, 0])

    def bit(self, *names):
        contexts = [self.contexts[name] for name in names]
        odds = max(-480, min(480, (sum(weight for weight, _ in contexts) + 1024) >> 11))
        chance = round(65536 / (1 + 2 ** (-odds / 32)))
        middle = self.low + (((self.high - self.low) * chance) >> 16)
        b = int(self.code <= middle)
        self.low, self.high = (self.low, middle) if b else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low = (self.low << 8) % 2**32
            self.high = (self.high << 8) % 2**32 + 255
            self.code = (self.code << 8) % 2**32 + self.payload[self.position + 4]
            self.position += 1
        for context in contexts:
            context[1] += (chance * (65536 - chance)) >> 16
            rate = 256 + (40000 * 65536) // (131072 + context[1])
            context[0] += ((65536 * b - chance) * rate + 32768) >> 16
        return b

    def flag(self, n):
        return self.bit((5, 0, n))


def split(band, axis):
    low, high = list(band), list(band)
    low[2 + axis] = -(-band[2 + axis] // 2)
    high[axis] += low[2 + axis]
    high[2 + axis] -= low[2 + axis]
    return tuple(low), tuple(high)


def splittable(band):
    return [axis for axis in (0, 1) if band[2 + axis] >= 4]


def pyramid(band):
    nodes = {}
    while axes := splittable(band):
        nodes[band] = axes[0]
        band, high = split(band, axes[0])
        nodes[high] = 2
        if len(axes) == 2:
            nodes[band] = nodes[high] = 1
            nodes |= dict.fromkeys(split(band, 1) + split(high, 1), 2)
            band = split(band, 1)[0]
    return nodes | {band: 2}


def read_tree(bits, size):
    usual, splits, leaves = pyramid((0, 0, *size)), [], []

    def visit(band):
        axes, e = splittable(band), usual.get(band, 3)
        if not axes or len(splits) == 255 or not bits.flag(32 + e):
            leaves.append(band)
            return
        axis = axes[0] if len(axes) == 1 else bits.flag(48 + e)
        splits.append((band, axis))
        for half in split(band, axis):
            visit(half)

    visit((0, 0, *size))
    return splits, leaves


def view(array, band):
    return array[band[0] : band[0] + band[2], band[1] : band[1] + band[3]]


def compositor(leaves, row, column):
    return [b for b in leaves if 0 <= row - b[0] < b[2] and 0 <= column - b[1] < b[3]]


def activity(levels, h, w):
    r, c = levels.shape
    m = np.pad(np.abs(levels), 1, "edge")
    sums = 2 * m[1:-1, 1:-1] + m[:-2, 1:-1] + m[2:, 1:-1] + m[1:-1, :-2] + m[1:-1, 2:]
    return sums[np.ix_((2 * np.arange(h) + 1) * r // (2 * h), (2 * np.arange(w) + 1) * c // (2 * w))]


def size_class(n):
    return sum(edge <= n for edge in CLASS_EDGES)


def pair(p, q):
    return 3 * ((p > 0) - (p < 0)) + (q > 0) - (q < 0) + 4


def read_level(bits, v, near, far, role, family, depth):
    m = {place: abs(level) for place, level in v.items()}
    outer = m[-2, -1] + m[-2, 1] + m[-1, -2] + m[-1, 2]
    local = 2 * (m[0, -1] + m[-1, 0]) + m[-1, -1] + m[-1, 1] + m[0, -2] + m[-2, 0] + (outer + 1) // 2
    indices = (
        16 * size_class(local) + size_class((near + 1) // 2),
        9 * family + 3 * min(m[0, -1], 2) + min(m[-1, 0], 2),
        3 * (16 * role + size_class(far)) + min(local, 2),
        12 * family + depth,
        min(local, 1),
        size_class(local + near // 3),
    )
    n = 0
    while n < 14 and bits.bit(*((min(n, 3), table, index) for table, index in enumerate(indices))):
        n += 1
    if n == 14:
        length, g = 0, 1
        while length < 24 and bits.bit((5, 1, length)):
            length += 1
        for _ in range(length):
            g = 2 * g + bits.bit()
        n = 13 + g
    negative = n and bits.bit(
        (4, 0, 9 * family + pair(v[0, -1], v[-1, 0])),
        (4, 1, 9 * family + pair(v[-1, -1], v[-1, 1])),
        (4, 2, 9 * family + pair(v[0, -2], v[-2, 0])),
        (4, 4, pair(v[0, -1], v[-1, 0])),
    )
    return -n if negative else n


def read_band(bits, levels, earlier, band, role, depth, guide):
    top, left, h, w = band
    for kind in range(5):
        for index in range(9):
            bits.contexts[kind, 4, index] = [0, 262144]
    near, far = np.zeros((2, h, w), int)
    for place in (top - 1, left), (top, left - 1), (top // 2, left // 2):
        for other in compositor(earlier, *place):
            near += activity(view(levels, other), h, w)
    if guide:
        far = activity(view(guide[0], *compositor(guide[1], top + h // 2, left + w // 2)), h, w)
    family, known = 4 * role + 2 * (top > 0) + (left > 0), {}
    for y, x in np.ndindex(h, w):
        v = {(a, b): known.get((y + a, x + b), 0) for a in range(-2, 1) for b in range(-2, 3)}
        known[y, x] = read_level(bits, v, int(near[y, x]), int(far[y, x]), role, family, depth)
        levels[top + y, left + x] = known[y, x]


def synthesise(values, splits):
    for band, axis in reversed(splits):
        lines = np.moveaxis(view(values, band), axis, 0)
        n, z = len(lines), np.empty_like(lines)
        z[0::2], z[1::2] = lines[: (n + 1) // 2] * F32(0.877374608), lines[(n + 1) // 2 :] * F32(1.127043657)
        for parity, a in PASSES:
            for i in range(parity, n, 2):
                z[i] = z[i] + F32(a) * (z[i - 1 if i else 1] + z[i + 1 if i + 1 < n else n - 2])
        lines[:] = z
    return values


def unary(bits, first, most):
    n = 0
    while n < most and bits.flag(first + n):
        n += 1
    return n


def read_flow(bits, frames, width):
    """For each depth, the displacements (back, ahead), each by (line, place)."""
    d = unary(bits, 128, 7)
    levels = np.zeros((-(-frames // 4), ((width - 1) >> d) // 16 + 2), int)
    read_band(bits, levels, [], (0, 0, *levels.shape), 3, 0, None)
    grades, cell = levels.cumsum(axis=0).clip(-48, 48), 16 << d
    knots = (grades * (abs(grades) + 16)).tolist()

    def speed(j, k):
        return (
            knots[j // 4][k // cell] * (cell - k % cell) + knots[j // 4][k // cell + 1] * (k % cell)
        ) // 16

    def near(k, shift):
        return max(0, min(width - 1, k + (shift + 32) // 64))

    ahead = {(j, k): speed(j, near(k, speed(j, k) // 2)) for j in range(frames - 1) for k in range(width)}
    back = {(j + 1, k): -speed(j, near(k, -speed(j, k) // 2)) for j, k in ahead}
    depths = []
    for _ in range(4):
        depths.append((back, ahead))
        back, ahead = (
            {
                (j // 2, k): shift + field[j + way, near(k, shift)]
                for (j, k), shift in field.items()
                if j % 2 == 0 and (j + way, 0) in field
            }
            for field, way in ((back, -1), (ahead, 1))
        )
    return depths


def sample(line, k, shift):
    place = max(0, min(64 * (len(line) - 1), 64 * k + shift))
    x = place % 64 / 64
    taps = -x + 2 * x**2 - x**3, 2 - 5 * x**2 + 3 * x**3, x + 4 * x**2 - 3 * x**3, x**3 - x**2
    a, b, c, d = (
        F32(tap / 2) * line[max(0, min(len(line) - 1, place // 64 + n))] for n, tap in enumerate(taps, -1)
    )
    return (a + b) + (c + d)


def follow(lines, back, ahead):
    n, z = len(lines), np.empty_like(lines)
    z[0::2], z[1::2] = lines[: (n + 1) // 2] * F32(0.816496581), lines[(n + 1) // 2 :] * F32(1.179535649)
    for parity, a in (0, -0.25), (1, 0.5):
        for j in range(parity, n, 2):
            sides = [(j - 1, back), (j + 1, ahead)]
            for other, field in sides[j == 0], sides[j < n - 1]:
                for k in range(z.shape[1]):
                    z[j, k] = z[j, k] + F32(a) * sample(z[other], k, field[j, k])
    lines[:] = z


def read_plane(bits, size, role, guide, flows):
    """The values, and what the plane offers as a guide."""
    if not bits.flag(role):
        return np.zeros(size, F32), None
    s = sum(bits.flag(64 + 10 * role + p) << p for p in range(9, -1, -1))
    splits, leaves = read_tree(bits, size)
    follows = 0
    if flows is not None and role < 2:
        down = [axis == 0 and band[:2] == (0, 0) for band, axis in splits[:4]]
        follows = unary(bits, 112 + 4 * role, [*down, False].index(False))
        if follows and role not in flows:
            flows[role] = read_flow(bits, *size)
    levels, filled = np.zeros(size, int), 1
    for index, band in enumerate(leaves):
        depth = min(int(np.log2(levels.size // (band[2] * band[3]))), 11)
        if filled := bits.flag(4 + 2 * depth + filled):
            read_band(bits, levels, leaves[:index], band, role, depth, guide)
    step = F32((1 + s % 16 / 16) * 2.0 ** (s // 16 - 40))
    values = synthesise(levels.astype(F32) * step, splits[follows:])
    for depth in reversed(range(follows)):
        follow(view(values, splits[depth][0]), *flows[role][depth])
    return values, (levels, leaves)


def decode(data, shape):
    """Each part's frames, by name."""
    frames, channels, height, width = shape
    assert data == sealed(data[:-4], shape) and data[0] in (1, 2)
    bits, flows = Bits(data[2:-4]), {} if data[0] == 2 else None
    sizes = [(frames, height), (frames, width)] + [(height, width)] * channels
    priors, terms = [None] * len(sizes), []
    for _ in range(data[1]):
        planes = []
        for index, size in enumerate(sizes):
            values, priors[index] = read_plane(bits, size, min(index, 3), priors[index - (index >= 3)], flows)
            planes.append(values)
        rows, columns, *images = planes
        if channels == 3:
            images = [(F32(a) * images[0] + F32(b) * images[1]) + F32(c) * images[2] for a, b, c in TO_RGB]
        terms.append((np.array(images) * rows[:, None, :, None]) * columns[:, None, None, :])
    assert bits.position == len(data[2:-4]) - 1

    def total(some):
        return sum(some, np.zeros(shape, F32))

    def eight(samples):
        return np.rint(samples.clip(0, 255)).astype(np.uint8)

    return {"all": eight(total(terms)), "background": eight(terms[0]), "foreground": total(terms[1:])}
