"""Detection theory and resource allocation for multi-band ISAC: the code behind the book."""

from importlib.metadata import version

from . import detection, hypoexponential, ofdm, scattering, simulation, units
from .detection import detection_probability, false_alarm_probability, threshold
from .scenario import Band, Scenario
from .units import from_db, to_db

__version__ = version("isacbook")

__all__ = [
    "Band",
    "Scenario",
    "detection",
    "detection_probability",
    "false_alarm_probability",
    "from_db",
    "hypoexponential",
    "ofdm",
    "scattering",
    "simulation",
    "threshold",
    "to_db",
    "units",
]
