"""The choice between designs in a few plain sentences."""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from farmnet.report.designs.decision import Decision, Gap
from farmnet.report.designs.study import Designs
from farmnet.report.words.figures import Figures
from farmnet.report.words.findings import SUBJECTS, condition, datum, performance
from farmnet.report.words.outlook import shown_index
from farmnet.report.words.rounding import chance, decimals, listed, number
from farmnet.results import main_loss

_WORTH_TELLING = 0.001
"""A smaller share of change is told only of the index that decides."""


def findings(designs: Designs, decision: Decision) -> list[str]:
    """A paragraph for each: the choice, the gain, the datum to find, and what the best design gives."""
    best, figures = decision.best, designs.figures[decision.best]
    found = [
        condition(designs.request.options.given) + _choice(designs, decision),
        " ".join(_gain(designs, decision)),
        _to_find(designs, decision),
    ]
    for loss in map(main_loss, designs.sides):
        if loss == "loee_mwh":
            found.append(performance(figures, loss, str(best)))
        elif loss != "top_probability":
            words = performance(figures, loss, "")
            found.append(f"With {best}, {words[0].lower()}{words[1:]}")
        if best in designs.outlooks and figures.loss(loss) > 0:
            found.append(_bad_years(designs, decision, shown_index(loss)))
    return [words for words in found if words]


def _choice(designs: Designs, decision: Decision) -> str:
    best, second = decision.best, decision.runner_up
    lead, by = decision.lead(best, second), f"by {SUBJECTS[decision.index]}"
    if decision.money:
        by = "for its cost" if decision.has_costs else "before costs"
    if not (lead.high > lead.low or abs(lead.value) > 2 * lead.error):
        if lead.error == 0:
            return f"{best} and {second} are equally good, {by}."
        return f"The simulation is too short to choose between {best} and {second}."
    words = f"The best design {by} is {best}."
    if decision.best_as_stated != best:
        mean = _score(designs, decision, decision.mean_lead(best, second))
        words = (
            f"The best design {by} is {best}, on average over the ranges of the uncertain data, where it "
            f"leads {second} by {mean}. With the data as they stand it would be {decision.best_as_stated}."
        )
    else:
        value = "net present value" if decision.has_costs else "present value"
        words += (
            f" It leads {second} by {_score(designs, decision, lead)}{f' in {value}' * bool(decision.money)}."
        )
    if decision.draws:
        odds = chance(decision.chance_best(best), decision.draws)
        words += f" The probability that {best} is the best is {odds}."
    return words


def _gain(designs: Designs, decision: Decision) -> Iterator[str]:
    """What the best of the later designs gains over the first, and whether that pays."""
    money, first, other = decision.money, decision.first, decision.challenger
    if math.isnan(decision.change(other, decision.index).error):
        yield f"The simulation saw no event that tells {other} from {first}."
        return
    yield f"Against {first}, {other} {_changes(designs, decision, other)}."
    if money and (worth := decision.worth(other)).value:
        size = worth.times(np.sign(worth.value))
        prices = [money.price(name) for name in money.terms.prices if name != "ecost"]
        opening = f"At {listed(prices)} that" if prices else "That"
        yearly = money.amount(*size.times(1 / decision.annuity))
        yield (
            f"{opening} {'is worth' if worth.value > 0 else 'costs'} {yearly} a year, or "
            f"{money.amount(*size)} {money.discounting}."
        )
        if hours := designs.figures[first].load_hours:
            yield f"For that, the {hours:,.10g} hours of the load are scaled to a year."
        if worth.value > 0 and not decision.has_costs:
            yield "So it pays if its extra cost is less than that."
    lead = decision.lead(other, first)
    if money and decision.has_costs:
        cost = decision.cost(other)
        after = f"its {'extra cost' if cost >= 0 else 'saving in cost'} of {money.cost(abs(cost))}"
        yield f"After {after}, its net present value is {money.amount(*lead)}."
    if lead.high > lead.low:
        what = "that" if decision.has_costs else "the present value" if money else "the gain"
        odds = chance(decision.chance_ahead(other), decision.draws)
        ends = _between(designs, decision, lead.low, lead.high)
        yield (
            f"Given the uncertain data, {what} has a 90% range of {ends}, and the probability that {other} "
            f"{'pays' if decision.has_costs else 'does better'} is {odds}."
        )
    if share := designs.lives_that_pay.get(other):
        yield f"With the luck of when faults come counted too, it pays in {share} of the simulated lives."


def _changes(designs: Designs, decision: Decision, design: Hashable) -> str:
    """What a design does better or worse than the first."""
    figures, parts = designs.figures[decision.first], []
    for name in designs.telling:
        gap = decision.change(design, name)
        share = abs(gap.value) / figures.values[name] if figures.values[name] else math.inf
        is_told = gap.value and (name == decision.index or share >= _WORTH_TELLING)
        if not is_told or name in ("loee_mwh", "energy_availability") or (name == "ecost" and decision.money):
            continue
        size = _amount(figures, name, gap.times(np.sign(gap.value)))
        percent = f" ({number(100 * share, decimals(100 * share) - 1)}%)" if share < math.inf else ""
        if name == "net_energy_mwh":
            more = "more" if gap.value > 0 else "less"
            parts.append(f"delivers {size.removesuffix(' a year')} {more} a year{percent}")
        else:
            parts.append(f"{'raises' if gap.value > 0 else 'lowers'} {SUBJECTS[name]} by {size}{percent}")
    return listed(parts) if parts else "makes no difference"


def _amount(figures: Figures, index: str, gap: Gap) -> str:
    """A difference in an index, with its unit and without its range."""
    factor, row = figures.row(index)
    is_yearly = row.unit.endswith("/year") or (index in ("lole_hours", "eens_mwh") and not figures.load_hours)
    return figures.with_unit(index, gap.times(factor).rounded()[0]) + " a year" * is_yearly


def _score(designs: Designs, decision: Decision, gap: Gap) -> str:
    """A difference of scores, with its unit."""
    if decision.money:
        return decision.money.amount(*gap)
    return _amount(designs.figures[decision.first], decision.index, gap)


def _between(designs: Designs, decision: Decision, first: float, second: float) -> str:
    low, high = sorted((first, second))
    start, end = (_score(designs, decision, Gap(value, low, high)) for value in (first, second))
    return f"{start.removesuffix(' a year')} to {end}"


def _to_find(designs: Designs, decision: Decision) -> str:
    if not decision.draws:
        return ""
    if not (data := decision.data()):
        return "None of the uncertain data bears on the choice."
    label, leads, upsets, _ = data[0]
    words = (
        f"The figure most worth finding out is {datum(label)}. From its low to its high value, the lead of "
        f"{decision.best} over {decision.runner_up} goes from {_between(designs, decision, *leads)}."
    )
    if not any(each.upsets for each in data):
        return f"{words} No single figure within its range changes the choice."
    return " ".join([words, *(f"At its {end} value, {name} would be best." for end, name in upsets.items())])


def _bad_years(designs: Designs, decision: Decision, index: str) -> str:
    others = [
        f"{outlook.amount(index, 'P90')} for {name}"
        for name, outlook in designs.outlooks.items()
        if name != decision.best and outlook.has(index, "P90")
    ]
    beside = f"The P90 is {listed(others)}." if 0 < len(others) <= 3 else ""
    return designs.outlooks[decision.best].sentence(index, beside)
