"""Opening a live camera by its address."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from ....errors import BmdsepError
from ....settings.reading import Reading
from ....settings.times import as_clock
from ...packets.decoding import Decoder, Picture
from ...packets.ffmpeg_log import Log
from ...packets.tracks import DEFAULT_RATE, Packet
from ..dates import date_of, later
from ..live import Live
from ..reader_interface import Notes, Stream
from .connections import Receiver
from .conversion import Format
from .frame_stream import as_live_stream
from .frames import VideoSource

_MEASURED_SECONDS = 2.0  # Over which a rate is measured.
_FASTEST = 240  # Frames a second. A camera that declares more has given its clock's rate.
_MOST_UNDECODED = 1000  # Frames.
_MOST_GAPS = 20  # That get a warning each.


def open_camera(address: str, reading: Reading, live: Live) -> Stream:
    receiver = Receiver(address, live, everything=live.keeps_packets)
    try:
        return _open(receiver, reading, live)
    except BaseException:
        receiver.close()
        raise


def _open(receiver: Receiver, reading: Reading, live: Live) -> Stream:
    name, early, times, pictures = receiver.name, [], [], list[Picture]()
    contents, coming = receiver.contents(), receiver.packets()
    declared = contents.rate if contents.rate and contents.rate <= _FASTEST else None
    with closing(Decoder(contents, Log())) as decoder:
        for packet in coming:
            early.append(packet)
            if packet and packet.track.kind == "picture":
                times.append(packet.time)
                pictures = pictures or decoder.add(packet)
                is_known = pictures and (declared or packet.time - times[0] >= _MEASURED_SECONDS)
                if is_known or len(times) > _MOST_UNDECODED:
                    break
        else:
            pictures = pictures or decoder.flush()
    if not pictures:
        raise BmdsepError(f"{name}: no frame of it can be decoded. Set the camera to H.264, H.265 or MJPEG.")
    first, span = pictures[0], max(times) - min(times)
    measured = Fraction((len(times) - 1) / span).limit_denominator(100) if span > 0 else None
    contents = replace(contents, rate=(fps := declared or measured or DEFAULT_RATE))

    def packets(log: Log) -> Generator[Packet | None, None, None]:
        log.jumps = receiver.jumps
        with closing(receiver):
            yield from chain((early.pop(0) for _ in range(len(early))), coming)

    def notes(seconds: float, frames: int) -> Notes:
        gaps = [
            f"the connection was lost at {as_clock(start - first.time)}, which leaves a gap "
            + ("to the end" if length is None else f"of {length:.1f} s")
            for start, length in receiver.gaps[: receiver.gaps_reached]
        ]
        more = [f"it has {len(gaps) - _MOST_GAPS} more gaps"] * (len(gaps) > _MOST_GAPS)
        return Notes(remarks=(*gaps[:_MOST_GAPS], *more))

    form = Format(first, contents.aspect)
    video = VideoSource(name, contents, form, first.time, fps, reading, packets, notes, any_size=True)
    date = date_of(contents.tags) if receiver.is_file else later(receiver.zero, first.time)
    return replace(as_live_stream(video, first, live), dates=(date,))
