"""Files whose names say that they are of several channels, depths or positions."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from ....errors import check
from ....settings.reading import Reading
from ..axes import as_selected, choose
from .dates import on_24_hours, readings
from .order import natural_key

_START = r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))"
_PLACES = "p|s|xy|site|stage|scene|series|field|fov|well|tile|point|camera|cam"
_WAVELENGTH = r"|(?<![^_])w\d(?!\d)[^_]*|(?<!\d)\d{3} ?nm"
_LIGHT, _LEAST_GAP, _MOST_LINES = range(340, 801), 15, 6  # The first two in nanometres.


def _label(words: str) -> str:
    return rf"{_START}(?i:{words})[-_ ]?\d+"


# For each axis, labels that mean it for sure, and labels that do only where the rest of a name comes again.
_LABELS = {
    "c": (rf"{_label('channel|chan|ch')}|{_START}Chan[A-D](?![a-z])", _label("c") + _WAVELENGTH),
    "z": (r"(?!)", _label("z|slice|plane|depth")),
    "p": (_label("position|pos"), _label(_PLACES)),
}
# What comes before a depth that has no label, in the names of Micro-Manager and ThorImage.
_BEFORE_DEPTH = re.compile(r"img_\d{9}_.+_(?=\d{3})|Chan[A-D]_\d+_\d+_(?=\d+_\d+$)")
_TIME = re.compile(r"(?<![a-z])(?:t|time|tp|sk)[-_]?\d+(?:\.\d+)?")
_LATER = re.compile(r"(?<![a-z])(?:day|week|cycle|part|seg|segment|chunk|block|file)[-_ ]?\d+")


def one_recording(name: str, paths: Sequence[Path], reading: Reading) -> tuple[list[Path], dict[str, int]]:
    """The files of the recording that is chosen, and the size of each axis. --join heeds only sure labels."""
    stems = [_BEFORE_DEPTH.sub(r"\g<0>z", path.stem) for path in paths]
    found: dict[str, list[str]] = {}
    unsure = False
    for axis, (sure, likely) in _LABELS.items():
        for pattern in (sure,) if reading.join else (sure, likely):
            values, rests = _split(re.compile(pattern), stems)
            several = axis == "c" or len(set(values)) < len(values)
            if len(set(values)) > 1 and (several if pattern == sure else _repeats(values, rests)):
                found[axis], stems, unsure = values, rests, unsure or pattern != sure
                break
    guessed = ""
    if "c" not in found and not reading.join and (words := _words(stems) or _lines(stems)):
        found["c"], guessed = words, "c"
    elif len(set(stems)) == 1 and "z" in found:  # With no time, depth stands for it.
        del found["z"]
    found = dict(zip(as_selected("".join(found), guessed, reading), found.values(), strict=True))
    labels = {axis: sorted(set(values), key=natural_key) for axis, values in found.items()}
    sizes = {axis: len(values) for axis, values in labels.items()}
    times = len(paths) // max(1, len(set(zip(*found.values(), strict=True))))
    advice = ". If they follow each other in time, give --join" * (unsure or bool(guessed))
    chosen = choose(name, {"t": times, **sizes}, reading, labels=labels, advice=advice)
    kept = [
        all(found[axis][n] == labels[axis][index] for axis, index in chosen.items())
        for n in range(len(paths))
    ]
    check(any(kept), f"{name}: no file has all that --select asks for. Choose another recording.")
    return [path for path, keep in zip(paths, kept, strict=True) if keep], sizes


def _split(pattern: re.Pattern[str], stems: list[str]) -> tuple[list[str], list[str]]:
    """Each name's labels, and the rest of it. Nothing unless most have one."""
    values = ["".join(pattern.findall(stem)) for stem in stems]
    if values.count("") > len(values) / 4:
        return [], stems
    usual = min(
        filter(None, values), key=natural_key
    )  # A stray file is pointed out among the first's frames.
    return [value or usual for value in values], [pattern.sub("", stem) for stem in stems]


def _repeats(values: list[str], rests: list[str]) -> bool:
    """Whether several moments each come under several labels."""
    seen = Counter(rest for rest, _ in set(zip(rests, values, strict=True)))
    shared = [count for count in seen.values() if count > 1]
    return len(shared) > 1 and sum(shared) >= 0.75 * len(values)


def _lines(stems: list[str]) -> list[str]:
    """Bare wavelengths, as in 488_001 and 561_001. Unlike a count, they lie far apart."""
    parts = [re.split(r"(\d+)", stem) for stem in stems]
    for place in range(1, min(map(len, parts), default=0), 2):
        values = [part[place] for part in parts]
        lines = sorted({int(value) if len(value) == 3 else 0 for value in values})
        is_light = lines[0] in _LIGHT and lines[-1] in _LIGHT and len(lines) <= _MOST_LINES
        if not is_light or any(b - a < _LEAST_GAP for a, b in pairwise(lines)):
            continue
        if _repeats(values, ["".join(part[:place] + part[place + 1 :]) for part in parts]):
            return values
    return []


def _words(stems: list[str]) -> list[str]:
    """What tells series of the same moments apart: the words of DAPI_001, or all but the time of A01_t001."""
    plain = [stem.casefold() for stem in stems]
    times, rests = _split(_TIME, plain)
    if len({re.sub(r"\d+", "#", stem) for stem in plain}) < 2 and not (times and _repeats(rests, times)):
        return []
    if found := readings(plain):  # The name of a month or of a day is no channel's.
        plain = [f"{day} {before} {after}" for day, before, after in found[0][1]]
    elif times and _repeats(rests := [_LATER.sub("", rest).strip("-_ ") for rest in rests], times):
        return rests
    plain = list(map(on_24_hours, plain))
    forms = [re.sub(r"\d+", "#", stem) for stem in plain]
    return forms if _repeats(forms, [" ".join(re.findall(r"\d+", stem)) for stem in plain]) else []
