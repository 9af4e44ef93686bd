"""Whether a value that is called converged is within its estimate, on cases that no one chose."""
import importlib
import multiprocessing
import os
import sys
from collections import Counter

from .common import PROGRAMS, Figure

CASES = 2100
# Seconds after which a call counts as one that does not return.
PATIENCE = 120


def verdict_on(seed):
    """None if the oracle is not sure of the case."""
    sys.path.insert(0, str(PROGRAMS / "python"))
    cases = importlib.import_module("oracles.drawn_cases")
    case = cases.draw(seed)
    truth = cases.truth_of(case)
    if truth is None:
        return None
    verdict = cases.judge(case, truth, threads=1)
    return verdict.outcome, verdict.seconds, case.features


def drawn_cases():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    verdicts, lost = {}, []
    with multiprocessing.get_context("spawn").Pool() as pool:
        jobs = [pool.apply_async(verdict_on, [seed]) for seed in range(CASES)]
        for seed, job in enumerate(jobs):
            try:
                verdicts[seed] = job.get(PATIENCE)
            except multiprocessing.TimeoutError:
                lost.append(seed)
    verdicts = {seed: one for seed, one in verdicts.items() if one}
    outcomes, seconds, features = zip(*verdicts.values())
    wrong = [seed for seed, outcome in zip(verdicts, outcomes) if outcome == "wrong"]
    missed = [own for outcome, own in zip(outcomes, features) if outcome in ("flagged", "refused")]
    common = Counter(feature for own in missed for feature in own).most_common(3)
    yield Figure("thousands of cases", (len(verdicts) + len(lost)) / 1000, at_least=2,
                 detail=f"the oracle is sure of {len(verdicts)} of the {CASES} that were drawn")
    yield Figure("converged, and outside the estimate", len(wrong), at_most=0,
                 detail=f"the seeds {wrong}" if wrong else "")
    yield Figure("calls that did not return", len(lost), at_most=0,
                 detail=f"the median call took {sorted(seconds)[len(seconds) // 2]:.2f} s, and the "
                        f"longest {max(seconds):.0f} s")
    yield Figure("the share that converged", 1 - len(missed) / len(verdicts), at_least=0.95,
                 detail=f"{outcomes.count('flagged')} flagged and {outcomes.count('refused')} "
                        "refused" + "".join(f"; {count} with “{name}”" for name, count in common))
