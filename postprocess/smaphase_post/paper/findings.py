"""What the paper states, each with a criterion that the runs pass or fail."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..quantities import LOOP_AREA, STRAIN, STRESS, Quantity
from ..run import Run
from . import measures
from .studies import Studies

HEADER = ("The paper states", "Criterion", "Computed", "Verdict")
# The paper gives no numbers, so these say what its words are taken to mean.
SAME = 0.05
RISE = 0.01

_PERCENT = Quantity("", "%", 100)
_RISES = f"rises by over {RISE * 100:g} % from each run to the next"
_SAME = f"{SAME * 100:g} %"


@dataclass(frozen=True)
class Finding:
    statement: str
    criterion: str
    computed: str
    verdict: str


def findings(studies: Studies) -> list[Finding]:
    return [*_compliance(studies.compliance), *_temperature(studies.temperature), *_rate(studies.rate),
            *_control(studies.main)]


def _judge(statement: str, criterion: str, values: Sequence[float], shown: Quantity, of: str,
           holds: Callable[[np.ndarray], ArrayLike]) -> Finding:
    computed = f"{', '.join(shown.text(value) for value in values)} {shown.unit} {of}".strip()
    if np.isnan(values).any():
        return Finding(statement, criterion, computed.replace("nan", "–"), "not tested")
    verdict = "holds" if np.all(holds(np.array(values))) else "does not hold"
    return Finding(statement, criterion, computed, verdict)


def _rising(values: np.ndarray) -> ArrayLike:
    return np.diff(values) > RISE * np.abs(values[:-1])


def _compliance(runs: list[Run]) -> list[Finding]:
    of = "for equal and phase-dependent compliance"
    return [
        _judge("φ and θ evolve identically for both compliances",
               f"Their means never differ by {_SAME} of their range",
               [measures.largest_gap(runs[0], runs[1], name) for name in ("phi", "theta")], _PERCENT,
               "for φ and θ", lambda gaps: gaps < SAME),
        _judge("Phase-dependent compliance gives a larger area under the curve",
               f"∫σ dε on loading grows by over {_SAME}", [measures.loading_area(run) for run in runs],
               LOOP_AREA, of, lambda areas: areas[1] > (1 + SAME) * areas[0]),
        _judge("Phase-dependent compliance dissipates more", f"The loop area grows by over {_SAME}",
               [measures.loop_area(run) for run in runs], LOOP_AREA, of,
               lambda areas: areas[1] > (1 + SAME) * areas[0])]


def _temperature(runs: list[Run]) -> list[Finding]:
    def at(some: list[Run]) -> str:
        return f"at {', '.join(format(run.number('thermal_initial'), 'g') for run in some)} K"

    cold, warm = runs[:1], runs[1:]
    return [
        _judge("Strain remains at the lowest temperature", f"Over {_SAME} of the peak strain remains",
               [measures.remnant_strain(run) for run in cold], STRAIN, f"strain {at(cold)}",
               lambda _: [measures.remnant_share(run) > SAME for run in cold]),
        _judge("Strain is fully recovered at higher temperatures",
               f"Under {_SAME} of the peak strain remains", [measures.remnant_share(run) for run in warm],
               _PERCENT, f"of the peak {at(warm)}", lambda shares: shares < SAME),
        _judge("The onset stress rises with temperature", f"The stress at φ = 0.1 {_RISES}",
               [measures.onset(run) for run in runs], STRESS, at(runs), _rising),
        _judge("The loop area is constant with temperature", f"Each area is within {_SAME} of their mean",
               [measures.loop_area(run) for run in runs], LOOP_AREA, at(runs),
               lambda areas: np.abs(areas - areas.mean()) < SAME * areas.mean())]


def _rate(runs: list[Run]) -> list[Finding]:
    at = f"at {', '.join(STRESS.text(run.number('load_rate'), 6) for run in runs)} MPa/s"
    trends = (
        ("The onset stress", "The stress at φ = 0.1", measures.onset, STRESS),
        ("Self-heating", "The peak of the mean θ above its start", measures.temperature_rise,
         Quantity("", "K")),
        ("The loop area", "∮σ dε", measures.loop_area, LOOP_AREA),
        ("The transformation slope", "The secant from φ = 0.1 to 0.9", measures.transformation_slope, STRESS))
    return [*(_judge(f"{subject} rises with the rate", f"{meaning} {_RISES}", [measure(run) for run in runs],
                     shown, at, _rising) for subject, meaning, measure, shown in trends),
            _judge("Reverse transformation absorbs heat",
                   "From φ = 0.75 to 0.25 the specimen loses more heat than its surfaces give off",
                   [measures.reverse_heat(run) for run in runs], LOOP_AREA, at, lambda heat: heat > 0)]


def _control(run: Run) -> list[Finding]:
    return [
        _judge("Under stress control nucleation is uniform",
               "Half way through, over 90 % of the cells are within 0.1 of the median φ",
               [measures.uniform_share(run)], _PERCENT, "of the cells", lambda share: share > 0.9),
        _judge("Under stress control there is no stress drop",
               "On loading, the stress of over 90 % of the cells never falls by 5 MPa",
               [measures.share_without_drop(run, 5e6)], _PERCENT, "of the cells", lambda share: share > 0.9)]
