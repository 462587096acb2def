"""Error rates by Monte Carlo simulation, and thresholds by state evolution."""

from typing import TYPE_CHECKING, Any

from ..channels import Channel, Link
from .aloha_setup import AlohaSetup
from .decoders import Decoder
from .failures import load_frame
from .power_steps import best_power_steps
from .rates import Rate
from .result_files import load_result, table
from .results import Band, Outcome, Point, Result, Threshold
from .setup import Setup
from .simulator import Simulator
from .state_evolution import Prediction, predict, predicted_ebn0, stall_ebn0, stall_users
from .trials import Trial, make_trial

if TYPE_CHECKING:
    from .charts import plot

__all__ = [
    "AlohaSetup",
    "Band",
    "Channel",
    "Decoder",
    "Link",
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
    "plot",
    "predict",
    "predicted_ebn0",
    "stall_ebn0",
    "stall_users",
    "table",
]


def __getattr__(name: str) -> Any:
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Matplotlib is slow to import, and a worker never needs it.
    from .charts import plot

    return plot
