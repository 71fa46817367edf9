"""A binary arithmetic coder whose probabilities are learnt as it goes, all in integers.

The coder is the carryless kind of Mahoney's PAQ. A bit's log-odds are the sum of one weight for each of its
contexts. One routine both writes and reads, so the two cannot drift apart.
"""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import exact_kernel

LOW, HIGH, CODE, POSITION, READING = range(5)  # The coder's state, as entries of one array.
CONTEXTS = 6  # The most that one bit has.
_ONE = 1 << 16  # A probability of 1, and a weight of one bit of log-odds.
_TOP = (1 << 32) - 1
_REACH = 15 * 32  # Log-odds are looked up in 32nds of a bit, to 15 bits either way.
_CHANCES = np.rint(_ONE / (1 + 2.0 ** (-np.arange(-_REACH, _REACH + 1) / 32))).astype(np.int64)
# A weight's rate of learning is _FLOOR + _FIRST_RATE / (_PRIOR + the variance of the bits that it has seen).
_FLOOR, _FIRST_RATE, _PRIOR = 256, 40000 * _ONE, 2 * _ONE


def start(data: Array, reading: bool) -> Array:
    """The state of a coder at the start of `data`."""
    if not reading:
        return np.array([0, _TOP, 0, 0, 0], np.int64)
    return np.array([0, _TOP, int.from_bytes(data[:4].tobytes().ljust(4, b"\0"), "big"), 0, 1], np.int64)


def finish(state: Array, data: Array) -> bytes:
    """What was written, and one byte that lies within the last interval when zeros follow it."""
    return bytes(data[: state[POSITION]]) + bytes([int(state[HIGH]) >> 24])


@exact_kernel
def code_bit(state: Array, data: Array, model: Array, contexts: Array, count: int, bit: int) -> int:
    """Write `bit`, or read one. `model[context]` is (weight, variance seen); no contexts give even odds.

    Past the end of `data` it reads zeros and writes nothing, but the position still counts.
    """
    odds = 0
    for c in range(count):
        odds += model[contexts[c], 0]
    chance = _CHANCES[min(max((odds + 1024) >> 11, -_REACH), _REACH) + _REACH]
    low, high = state[LOW], state[HIGH]
    middle = low + ((high - low) * chance >> 16)
    if state[READING]:
        bit = 1 if state[CODE] <= middle else 0
    if bit:
        high = middle
    else:
        low = middle + 1
    while (low ^ high) >> 24 == 0:
        position = state[POSITION]
        if state[READING]:
            state[CODE] = (state[CODE] << 8 & _TOP) | (data[position + 4] if position + 4 < len(data) else 0)
        elif position < len(data):
            data[position] = low >> 24
        state[POSITION] = position + 1
        low, high = low << 8 & _TOP, (high << 8 & _TOP) | 255
    state[LOW], state[HIGH] = low, high
    surprise, variance = bit * _ONE - chance, chance * (_ONE - chance) >> 16
    for c in range(count):
        context = contexts[c]
        model[context, 1] += variance
        model[context, 0] += (
            surprise * (_FLOOR + _FIRST_RATE // (_PRIOR + model[context, 1])) + _ONE // 2 >> 16
        )
    return bit
