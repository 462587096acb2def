"""Error rates by Monte Carlo simulation, and thresholds by state evolution."""

from typing import TYPE_CHECKING, Any

from .. import _moved
from ..channels import Channel, Link
from ..scoring.outcome import Outcome
from ..scoring.rates import Rate
from .prediction.power_steps import best_power_steps
from .prediction.state_evolution import Prediction, predict, predicted_ebn0, stall_ebn0, stall_users
from .results.files import load_result, table
from .results.points import Band, Point, Result, Threshold
from .results.saved_frames import load_frame
from .setups.aloha import AlohaSetup
from .setups.decoders import Decoder
from .setups.frames import Setup, Trial, make_trial
from .simulator import Simulator

if TYPE_CHECKING:
    from .plotting.charts import plot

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
        return _moved.old_submodule(__name__, name)
    # Matplotlib is slow to import, and a worker never needs it.
    from .plotting.charts import plot

    return plot
