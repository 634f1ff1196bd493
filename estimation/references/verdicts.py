"""Says in words what the weighing has found."""

from heliolog.config.errors import counted
from heliolog.estimation.types import Weight


def verdict(weight: Weight) -> str:
    if weight.rmse_mj is None:
        evidence = f"only {counted(weight.pairs, 'measured day')} to compare with"
    else:
        evidence = (
            f"held-out RMSE {weight.rmse_mj:.2f} MJ/m2, against {weight.season_rmse_mj:.2f} for the season's "
            f"mean, on {counted(weight.pairs, 'day')}"
        )
    if weight.refusal:
        return f"no weight, because {weight.refusal} ({evidence})"
    if not weight.share:
        return f"used only on days that lack a better reference ({evidence})"
    return f"weight {100 * weight.share:.0f} % ({evidence})"


def lag_warning(weight: Weight) -> str:
    return (
        f"the reference {weight.name!r} is one day out of step: its dates are a day "
        f"{'later' if weight.lag_days > 0 else 'earlier'} than the station's. Its values are moved to the "
        "station's days. Check which of the two has the wrong dates."
    )
