from simulation.models.coupled import CoupledPart, CoupledUnit
from simulation.models.elements import Curve, Element
from simulation.models.limit_states import LimitState
from simulation.models.runs import SimulationRun
from simulation.models.simulation_models import Batch, Condition, SimulationModel

__all__ = [
    "Batch",
    "Condition",
    "CoupledPart",
    "CoupledUnit",
    "Curve",
    "Element",
    "LimitState",
    "SimulationModel",
    "SimulationRun",
]
