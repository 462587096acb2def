"""Error rates by Monte Carlo simulation, and thresholds by state evolution."""

from ..channels import Channel
from .failures import load_frame
from .power_steps import best_power_steps
from .rates import Rate
from .result_files import load_result
from .results import Band, Outcome, Point, Result, Threshold
from .setup import Setup
from .simulator import Simulator
from .state_evolution import Prediction, predict, predicted_ebn0, stall_ebn0, stall_users
from .trials import Trial, make_trial

__all__ = [
    "Band",
    "Channel",
    "Outcome",
    "Point",
    "Prediction",
    "Rate",
    "Result",
    "Setup",
    "Simulator",
    "Threshold",
    "Trial",
    "best_power_steps",
    "load_frame",
    "load_result",
    "make_trial",
    "predict",
    "predicted_ebn0",
    "stall_ebn0",
    "stall_users",
]
