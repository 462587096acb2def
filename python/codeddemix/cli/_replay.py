"""What `codeddemix simulate --replay` says of one frame."""

from ..simulation import Trial
from ..simulation.setups.frames import shown_users


def report_frame(trial: Trial) -> None:
    """Decodes the frame, and prints how the residual fell and each message that went wrong."""
    frame = trial.decode()
    outcome = trial.score(frame)
    print(
        f"frame {trial.index} of seed {trial.setup.seed}, {shown_users(trial.users)} users at "
        f"{trial.ebn0_db:g} dB: {sum(outcome.missed)} missed, {sum(outcome.false)} false"
    )
    print("residual variance:", *(f"{variance:.3f}" for variance in frame.residual_history))
    heard = {(m.user_class, m.payload): m.confidence for m in frame.messages}
    for user_class, payload in trial.sent:
        if (user_class, payload) not in heard:
            print(f"missed  class {user_class}  {payload.hex()}")
    for (user_class, payload), confidence in heard.items():
        if (user_class, payload) not in trial.sent:
            print(f"false   class {user_class}  {payload.hex()}  confidence {confidence:.3f}")
