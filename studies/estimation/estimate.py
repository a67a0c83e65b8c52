"""Estimates recharge, and every other term of the balance, with their ranges."""

import json
import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from rambla.core.base.errors import InputError
from rambla.coupler.model import Model, loaded
from rambla.coupler.planning.checks.restart_match import inputs_of
from rambla.coupler.runs.loaded_model import LoadedModel
from rambla.studies.ensemble.workers import Progress
from rambla.studies.estimation.assembly import assemble
from rambla.studies.estimation.evaluator import Evaluator, Tally
from rambla.studies.estimation.journal import Journal
from rambla.studies.estimation.posterior import Posterior, effort_of, posterior_of
from rambla.studies.estimation.results import Estimate
from rambla.studies.estimation.structures import Structures, structures_of
from rambla.studies.priors.learnt_prior import LearntPrior
from rambla.studies.sampling.sample import NoResultError


def estimate(
    model: Model,
    *,
    prior: LearntPrior | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
) -> Estimate:
    """An ensemble that agrees with the prior and all the evidence.

    See docs/how-to/studies/estimate.md.

    A `prior` takes the place of the shipped one. The file `checkpoint` keeps the sampler's runs,
    and with `resume` they are not made again.
    """
    started = perf_counter()
    base = loaded(model)
    structures = structures_of(base, prior)
    base.check_can_run(checkpoint, resume)
    effort = effort_of(structures)
    path = Path(checkpoint) if checkpoint else None
    journal = Journal(base.plan, _inputs(base, structures), path, resume)
    each = effort.runs + effort.sampled + effort.reported
    tally = Tally(progress, expected=each * len(structures.accepted))

    posteriors: list[Posterior] = []
    for position, structure in enumerate(structures.accepted):
        random = np.random.default_rng([structures.section.seed, position])
        earlier_failures = tally.failures.copy()
        evaluator = Evaluator(structure, journal, tally, threads, scheduler)
        # The matrices are small, and threads for them would only take cores from the workers.
        with closing(evaluator), threadpool_limits(1, user_api="blas"):
            try:
                posteriors.append(posterior_of(structure, evaluator, effort, random))
            except NoResultError:
                commonest = (tally.failures - earlier_failures).most_common(1)
                reason = commonest[0][0] if commonest else "They broke the constraints."
                problem = f"Too few members gave a result. {reason}"
                if position == 0:
                    raise InputError(f"{base.origin}: estimate: {problem}") from None
                refused = structures.refused | {structure.name: problem}
                structures = replace(structures, refused=refused)

    result = assemble(base, structures, posteriors, effort, tally, threads)
    result.summary["estimate"]["seconds"] = perf_counter() - started
    if progress:
        progress(tally.runs, tally.runs)
    return result


def _inputs(model: LoadedModel, structures: Structures) -> dict[str, str]:
    """All that the journal's answers depend on. The seed and the prior only choose members."""
    inputs = inputs_of(model.plan)
    for structure in structures.accepted:
        prefix = f"{structure.name}: " if structure is not structures.accepted[0] else ""
        inputs |= {prefix + key: text for key, text in inputs_of(structure.model.plan).items()}
        forms = [(parameter.label, parameter.is_factor) for parameter in structure.prior.free]
        inputs[f"{prefix}the estimated parameters"] = json.dumps(forms)
    return inputs
