"""Choosing one recording from several: a channel, a depth, a position or a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...errors import BmdsepError, check
from ...settings.reading import Reading
from .reader_interface import Read, Stream, mapped

_PLURALS = {"t": "times", "c": "channels", "z": "depths", "p": "positions"}
_MOST_LISTED = 12
_MOST_CHANNELS = 4  # An unnamed axis that is longer is taken for depth.


def choose(
    name: str,
    sizes: Mapping[str, int],
    reading: Reading,
    *,
    colour: bool = False,
    labels: Mapping[str, Sequence[str]] | None = None,
    advice: str = "",
) -> dict[str, int]:
    """The index on each axis of `sizes` but time. With `colour`, the channels may be left together."""
    given = {axis: int(value) for axis, value in reading.choices.items() if axis in sizes}
    several = {axis: size for axis, size in sizes.items() if size > 1}
    listed = ", ".join(_entry(axis, size, (labels or {}).get(axis, ())) for axis, size in several.items())
    for axis, index in given.items():
        check(
            index < sizes[axis],
            f"{name}: --select {axis}={index} is not among {listed or 'what it holds'}. Count from 0.",
        )
    settled = {"t", *given, *"c" * colour}
    if missing := [f"--select {axis}=0" for axis in several if axis not in settled]:
        raise BmdsepError(
            f"{name}: it runs over several axes: {listed}. "
            f"Choose one recording, as in {' '.join(missing)}{advice}."
        )
    return {axis: 0 for axis in sizes if axis not in settled} | given


def _entry(axis: str, size: int, labels: Sequence[str]) -> str:
    if axis == "t":
        return f"{size} times"
    return f"{size} {_PLURALS[axis]} ({axis}=0 to {size - 1}{': ' * bool(labels)}{_some(labels)})"


def _some(names: Sequence[str]) -> str:
    return ", ".join([*names[:_MOST_LISTED], *["..."] * (len(names) > _MOST_LISTED)])


def as_selected(axes: str, guessed: str, reading: Reading) -> str:
    """Where one axis was only `guessed` to be channels or depths, it is whatever --select calls it."""
    unknown = [axis for axis in reading.choices if axis != "name" and axis not in axes]
    free = [axis for axis in guessed if axis not in reading.choices]
    return axes.replace(free[0], unknown[0]) if len(free) == len(unknown) == 1 else axes


def choose_array(name: str, shapes: Mapping[str, tuple[int, ...]], reading: Reading) -> str:
    """The one array in a container that may be a clip, or else a picture, or the one that is named."""
    clips = [key for key, shape in shapes.items() if may_be_clip(shape)]
    clips = clips or [key for key, shape in shapes.items() if sum(size > 1 for size in shape) == 2]
    listed = f"{_some(clips)}; shapes {_some(['x'.join(map(str, shapes[key])) for key in clips])}"
    check(clips, f"{name}: it holds no array of pixels. Save one of (frames, height, width[, 3]) in it.")
    if (wanted := reading.choices.get("name", "").strip("/")) in shapes:
        return wanted
    check(not wanted, f"{name}: --select name={wanted} is not among its arrays ({listed}). Name one of them.")
    check(
        len(clips) == 1,
        f"{name}: it holds {len(clips)} arrays ({listed}). Choose one: --select name={clips[0]}",
    )
    return clips[0]


def may_be_clip(shape: Sequence[int]) -> bool:
    return len(shape) > 2 and sum(size != 1 for size in shape) > 1


def with_other_choices(stream: Stream, reading: Reading) -> Stream:
    """Choices on axes that the reader did not offer: a plane of colour, or the only one that there is."""
    for axis, value in reading.choices.items():
        if axis == "c" and axis not in stream.axes and stream.shape[0] == 3:
            stream = _one_plane(stream, choose(stream.name, {"c": 3}, reading)["c"])
        check(
            axis in stream.axes or (axis != "name" and int(value) == 0),
            f"{stream.name}: it has no {_PLURALS.get(axis, 'named arrays')} to choose from. "
            f"Leave out --select {axis}={value}.",
        )
    return stream


def _one_plane(stream: Stream, index: int) -> Stream:
    def narrowed(read: Read) -> Read:
        return lambda wanted: mapped(read(wanted), lambda f: f._replace(picture=f.planes[index : index + 1]))

    whole = stream.reduced
    return replace(
        stream,
        shape=(1, *stream.shape[1:]),
        frames=narrowed(stream.frames),
        reduced=(lambda crop, size: narrowed(whole(crop, size))) if whole else None,
        axes={**stream.axes, "c": 3},
    )


def guess_leading(sizes: Sequence[int], free: str = "zcp") -> str:
    """Letters for the unnamed axes before a picture's. Time is first, unless that is a short one."""
    time = 0 if not sizes or sizes[0] > _MOST_CHANNELS else sizes.index(max(sizes))
    others = sorted((n for n in range(len(sizes)) if n != time), key=lambda n: (sizes[n], -n))
    if "c" in free and others and (sizes[others[0]] <= _MOST_CHANNELS or len(others) >= len(free)):
        letters = "c" + free.replace("c", "")
    else:
        letters = free.replace("c", "")
    named = {time: "t", **dict(zip(others, letters, strict=False))}
    return "".join(named.get(n, "?") for n in range(len(sizes)))
