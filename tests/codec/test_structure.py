"""A decoder needs nothing of the encoder."""

from bmdsep.compute.cache import built_from
from tests.support import ROOT

CODEC = ROOT / "bmdsep/codec"


def test_the_decoder_needs_the_whole_bitstream_folder_and_the_transforms_and_no_more():
    needed = {path for path in built_from(CODEC / "bitstream/decoder.py") if path.is_relative_to(CODEC)}
    assert {path.parent.name for path in needed} == {"bitstream", "transforms"}
    assert needed >= set(CODEC.glob("bitstream/[a-z]*.py"))
