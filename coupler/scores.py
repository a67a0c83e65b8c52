"""How well simulated discharge matches a record."""

import numpy as np

from rambla.core.arrays import Floats


def score(simulated: Floats, observed: Floats, days: Floats | float = 1) -> dict[str, float | None]:
    """NSE, KGE and bias over the steps that were observed. A score that is undefined is None."""
    seen = ~np.isnan(observed)
    simulated, observed = simulated[seen], observed[seen]
    nse = kge = bias = None
    if observed.sum() > 0:
        bias = float(simulated.sum() / observed.sum() - 1)
    if bias is not None and np.ptp(observed) > 0:
        nse = float(1 - np.mean((simulated - observed) ** 2) / observed.var())
        if simulated.std() > 0:
            correlation = np.corrcoef(simulated, observed)[0, 1]
            errors = correlation - 1, simulated.std() / observed.std() - 1, bias
            kge = float(1 - np.linalg.norm(errors))
    return {"nse": nse, "kge": kge, "bias": bias, "days": round(float((seen * days).sum()), 6)}
