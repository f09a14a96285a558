"""The table behind the choice, with a column for each design."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import pandas as pd

from farmnet.report.designs.decision import Decision, Gap
from farmnet.report.designs.study import Designs
from farmnet.report.markup import of_designs, tag
from farmnet.report.words.figures import Money
from farmnet.report.words.findings import SUBJECTS
from farmnet.report.words.outlook import shown_index
from farmnet.report.words.rounding import chance
from farmnet.results import HIGHER, INDICES, main_loss

_Row: TypeAlias = tuple[str, list[str]]


def choice_table(designs: Designs, decision: Decision) -> str:
    """The markup of the table, and of how to read it."""
    rows = [*_indices(designs), *_gains(designs, decision), *_odds(decision)]
    rows.append(
        ("Simulated lives in which it pays", [designs.lives_that_pay.get(n, "") for n in decision.names])
    )
    cells = {label: row for label, row in rows if any(row)}
    frame = pd.DataFrame(list(cells.values()), list(cells), [str(name) for name in decision.names])
    remark = f"Gains are over {decision.first}."
    if decision.draws:
        remark += (
            " They are known better than the totals, since the designs share their data. In brackets is the "
            f"range that holds 90% of {decision.draws:,} draws of the uncertain data."
        )
    if any("±" in cell for row in cells.values() for cell in row):
        remark += " After ± is the standard error of a simulated figure."
    return of_designs(frame, "choice") + tag("p", remark, "quiet")


def _label(designs: Designs, words: str, index: str) -> str:
    return ", ".join(filter(None, (words, designs.figures[designs.first].unit(index))))


def _ranged(value: str, ends: str) -> str:
    return f"{value} ({ends})" if ends else value


def _later(gaps: Iterable[Gap], factor: float) -> list[str]:
    """The cells of the later designs, after an empty one for the first."""
    return ["", *(_ranged(*gap.times(factor).rounded()) for gap in gaps)]


def _indices(designs: Designs) -> Iterator[_Row]:
    figures, outlooks = list(designs.figures.values()), list(designs.outlooks.values())
    for index in designs.telling:
        cells = [_ranged(each.number(index), each.span(index)) for each in figures]
        yield _label(designs, figures[0].label(index), index), cells
    for index in (shown_index(main_loss(side)) for side in designs.sides if outlooks):
        for level in "P50", "P90":
            words = f"{INDICES[index].abbreviation or INDICES[index].meaning}: {outlooks[0].name(level)}"
            yield _label(designs, words, index), [each.number(index, level) for each in outlooks]


def _gains(designs: Designs, decision: Decision) -> Iterator[_Row]:
    index, later = decision.index, decision.names[1:]
    factor, row = designs.figures[decision.first].row(index)
    words = f"{'Gain' if row.better == HIGHER else 'Fall'} in {SUBJECTS[index].removeprefix('the ')}"
    changes = (decision.change(name, index) for name in later)
    yield _label(designs, words, index), _later(changes, factor * row.better)
    if decision.money:
        yield from _worth(decision, decision.money)


def _worth(decision: Decision, money: Money) -> Iterator[_Row]:
    first, *later = decision.names
    worths = [decision.worth(name) for name in later]
    scale, word = money.scale(*(each.value for each in worths), *decision.costs)
    unit = " ".join(filter(None, (money.currency, word)))
    unit = unit and f", {unit}"
    yield f"Present value of the gain{unit}", _later(worths, scale)
    if not decision.has_costs:
        return
    costs = (f"{scale * decision.cost(name):,.10g}".replace("-", "−") for name in later)
    yield f"Extra cost{unit}", ["", *costs]
    yield f"Net present value{unit}", _later((decision.lead(name, first) for name in later), scale)
    if decision.draws:
        means = (decision.mean_lead(name, first).times(scale).rounded()[0] for name in later)
        yield f"Its mean over the draws{unit}", ["", *means]


def _odds(decision: Decision) -> Iterator[_Row]:
    if not (draws := decision.draws):
        return
    words = "Probability that it pays" if decision.has_costs else "Probability of a gain"
    yield words, ["", *(chance(decision.chance_ahead(name), draws) for name in decision.names[1:])]
    if len(decision.names) > 2:
        yield "Probability that it is best", [chance(decision.chance_best(n), draws) for n in decision.names]
