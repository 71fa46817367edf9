"""factors.npz: the decomposition, whose first terms are the background."""

import zipfile
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...io.factors.file import FactorWriter
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics


class _Deflating(FactorWriter):
    """For factors that are mostly zeros and repeats, which the fastest level finds."""

    def _write(self, name: str, array: Array, deflate: bool = False) -> None:
        self._zip.compression, self._zip.compresslevel = zipfile.ZIP_DEFLATED, 1
        with self._zip.open(name + ".npy", "w", force_zip64=array.nbytes > 2**30) as file:
            np.lib.format.write_array(file, array, allow_pickle=False)


class FactorFile(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._writer = _Deflating(path) if run.plan.is_masked_fit else FactorWriter(path)

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.TERMS

    def add(self, layers: Layers) -> None:
        if layers.fitted:
            self._writer.add(self.run.plan.fitter.own_terms(layers.fitted), alone=layers.fitted.alone)

    def finish(self, statistics: RunStatistics) -> Findings:
        self._writer.finish(
            statistics.fits.header(self.run.timeline.fps, method=self.run.plan.separating.method)
        )
        self.close()
        return Findings({"bytes": self.path.stat().st_size})

    def close(self) -> None:
        self._writer.close()
