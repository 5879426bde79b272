"""From a file of measured displacements to a stiffness map: the steps of `vbhelpers fit`."""

from vbhelpers.files.field import DisplacementField
from vbhelpers.files.reading import read_displacements
from vbhelpers.measurements.fitting import StiffnessMap, fit_specimen
from vbhelpers.measurements.settings import Settings
from vbhelpers.measurements.specimen import Specimen, prepare
from vbhelpers.measurements.writing import write_results

__all__ = [
    "DisplacementField",
    "Settings",
    "Specimen",
    "StiffnessMap",
    "fit_specimen",
    "prepare",
    "read_displacements",
    "write_results",
]
