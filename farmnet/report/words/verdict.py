"""What a simulation says of the exact figures. It bears them out only if it could have shown them wrong."""

import math
from typing import NamedTuple

import numpy as np

from farmnet.report.lengths import two_digits
from farmnet.report.request import Request
from farmnet.report.words.figures import Figures
from farmnet.report.words.rounding import counted, listed
from farmnet.results import INDICES, Verification, main_losses

FINE = 0.05
"""The difference in the main loss that a run must be able to show, for it to be said to agree."""
_LOSS_WORDS = {
    "loee_mwh": "the lost energy",
    "expected_capacity_mw": "the lost capacity",
    "top_probability": "the top event's probability",
}


class Reach(NamedTuple):
    """The least difference that a run could have shown, as a share of this loss."""

    share: float
    loss: str


class Verdict(NamedTuple):
    """Words for a box, and its look: ``"good"``, ``"caution"`` or plain."""

    words: str
    look: str = ""


def basis(method: str, request: Request) -> str:
    """How the figures were found, and on what conditions."""
    words = f"These figures are {method} for the data given, and rounded to what is known."
    if method == "simulated":
        words = "These figures are simulated, each with its standard error."
    elif method == "bricman-cepin":
        words = "These figures are by the equations of Bricman Rejc and Čepin."
    if not request.has_draws:
        words += " They take the failure data as certain."
    elif method != "simulated":
        words += " A single figure is for the data as they stand. A range allows for their uncertainty."
    if given := request.options.given:
        words += f" They hold while {listed(f'{name} is {state}' for name, state in given.items())}."
    return words


def reach(exact: Figures, index: str, mean: float, error: float, threshold: float) -> Reach:
    """How fine a test of one loss was. A loss that came out low has too low an error, which is made good."""
    loss, seen = exact.loss(index), exact.loss(index, mean)
    if not (loss > 0 and seen > 0 and error > 0):
        return Reach(math.inf, index)
    return Reach(threshold * error * max(1, math.sqrt(loss / seen)) / loss, index)


def reach_of(both: Verification, exact: Figures) -> Reach:
    """The coarser of the tests of the main losses. A side that can lose nothing needs none."""
    names = main_losses(both.indices.index)
    names = [name for name in names if exact.loss(name) > 0] or names
    means, errors = both.indices["mean"], both.indices["std_error"]
    return max(reach(exact, name, means[name], errors[name], both.threshold) for name in names)


def verdict_of(both: Verification, exact: Figures) -> Verdict:
    """What the simulation of one model says."""
    run, least = both.simulation, reach_of(both, exact)
    if tables := [name.replace("_", " ") for name, table in both.tables.items() if not table["agrees"].all()]:
        return disagreement(run.years, f"the technical notes on the {listed(tables)}")
    if both.agrees and not both.saw_nothing:
        # A run that missed a rare, large outage understates its errors.
        return agreement(run.years, least._replace(share=math.inf) if run.too_few_events else least)
    if (both.indices["z"].abs() > both.threshold).any() and not run.too_few_events:
        return disagreement(run.years, "the indices")
    return agreement(run.years, least._replace(share=math.inf))


def disagreement(years: int, where: str) -> Verdict:
    """The verdict of a run that showed a difference."""
    return Verdict(f"{_run(years)} DISAGREES with them: see {where}.", "caution")


def agreement(years: int, least: Reach) -> Verdict:
    """The verdict of a run that showed no difference."""
    if not np.isfinite(least.share) or least.share >= 1:
        return Verdict(f"{_run(years)} does not confirm them: it saw too few events to judge by.")
    loss = _LOSS_WORDS.get(least.loss) or INDICES[least.loss].abbreviation
    difference = f"a difference of {math.ceil(100 * least.share)}% or more in {loss}"
    if least.share <= FINE:
        return Verdict(f"{_run(years)} agrees with them, and could have shown {difference}.", "good")
    needed = two_digits(1.1 * years * (least.share / FINE) ** 2)
    return Verdict(
        f"{_run(years)} is too short to confirm them. It could have shown only {difference}, and "
        f"showed none. To show one of {FINE:.0%} takes about {needed:,} years."
    )


def _run(years: int) -> str:
    return f"An independent simulation of {counted(years, 'year')}"
