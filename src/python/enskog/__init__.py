"""Lattice Boltzmann populations for given density and velocity, without an initial layer.

`lift` finds them for Enskog's own models, and `Simulation` runs those. `lift_for` needs only the
step of any other model. The modules `lbmpy`, `lettuce`, `pylbm` and `xlb` work in those solvers.

With G for the grid's shape, (ny, nx) or (nz, ny, nx), a scalar has the shape G, a vector G + (d,),
and populations (q,) + G. Keywords are the options of the program `enskog`, with _ for -.
"""

from ._errors import EnskogWarning, Error, missing_library

try:
    from ._core import version as __version__
except ImportError as error:
    raise missing_library(error) from error

from . import lbmpy, lettuce, pylbm, xlb
from ._general import GeneralState, lift_for
from ._simulation import Probe, Simulation, export, lift, load
from ._state import LiftReport, State

__all__ = [
    "EnskogWarning",
    "Error",
    "GeneralState",
    "LiftReport",
    "Probe",
    "Simulation",
    "State",
    "__version__",
    "export",
    "lbmpy",
    "lettuce",
    "lift",
    "lift_for",
    "load",
    "pylbm",
    "xlb",
]
