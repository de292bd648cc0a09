"""How much input is read. Each limit is far above real use and well below a machine's memory."""

from typing import NamedTuple

from georisk.errors import StudyError

_MB = 1_000_000
_CLIP = "Clip the data to a few kilometres around the depot."


class Limit(NamedTuple):
    most: int
    of: str
    remedy: str = _CLIP

    def check(self, count: float, origin: str) -> None:
        if count > self.most:
            raise StudyError(
                f"{origin} has more than the limit of {self.most:,} {self.of}. {self.remedy}"
            )


FEATURES = Limit(1_000_000, "features")
MAGAZINES = Limit(2_000, "magazines", "Check that this is the layer of the magazines.")
VERTICES = Limit(20_000_000, "vertices")
FILE_BYTES = Limit(1000 * _MB, "bytes")
TEXT_BYTES = Limit(200 * _MB, "bytes of text", "Clip it, or save it as a GeoPackage.")
UNPACKED_BYTES = Limit(1000 * _MB, "bytes when unpacked")
ARCHIVE_FILES = Limit(10_000, "files", "Unpack it, and name the one file that is needed.")
TABLE_CELLS = Limit(20_000_000, "cells", "Delete the rows and columns that are not needed.")
STUDY_BYTES = Limit(5 * _MB, "bytes for a study file", "Give the study's TOML file, not a layer.")
