"""The choice between designs in a few plain sentences, and in one table."""

from collections.abc import Callable, Hashable, Iterator

import numpy as np
import pandas as pd

from farmnet.report.designs.decision import Decision, Gap
from farmnet.report.designs.study import Designs
from farmnet.report.figures import Figures
from farmnet.report.findings import SUBJECTS, datum, performance
from farmnet.report.outlook import shown_index
from farmnet.report.rounding import chance, decimals, listed, number, plus_minus, span
from farmnet.results import HIGHER, INDICES, main_loss

_TOLD = {
    "loee_mwh": ("net_energy_mwh", "loee_mwh", "energy_availability"),
    "lole_hours": ("lole_hours", "eens_mwh", "net_energy_mwh"),
    "saidi_hours": ("saidi_hours", "saifi", "eens_mwh", "ecost"),
}
"""The indices that tell designs apart, by the main loss of a side."""


def findings(designs: Designs, decision: Decision) -> list[str]:
    """A paragraph for each finding: the choice, how sure it is, the datum to find, and what the design gives."""
    best, figures = decision.best, designs.figures[decision.best]
    found = [_choice(designs, decision), " ".join(_gain(designs, decision)), _to_find(designs, decision)]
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
        words = (
            f"The best design {by} is {best}, on average over the ranges of the uncertain data. With the "
            f"data as they stand it would be {decision.best_as_stated}."
        )
    else:
        value = "net present value" if decision.has_costs else "present value"
        words += (
            f" It leads {second} by {_score(designs, decision, lead)}{f' in {value}' * bool(decision.money)}."
        )
    if decision.draws:
        words += (
            f" The probability that it is the best is {chance(decision.chance_best(best), decision.draws)}."
        )
    return words


def _gain(designs: Designs, decision: Decision) -> Iterator[str]:
    """What the best of the later designs gains over the first, and whether that pays."""
    money, first, other = decision.money, decision.first, decision.challenger
    yield f"Against {first}, {other} {_changes(designs, decision, other)}."
    if money and (worth := decision.worth(other)).value:
        size = worth.times(np.sign(worth.value))
        prices = [money.price(name) for name in money.terms.prices if name != "ecost"]
        yield (
            f"{f'At {listed(prices)} that' if prices else 'That'} {'is worth' if worth.value > 0 else 'costs'} "
            f"{money.amount(*size.times(1 / decision.annuity))} a year, or {money.amount(*size)} "
            f"{money.discounting}."
        )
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
        yield (
            f"Given the uncertain data, {what} has a 90% range of {_between(designs, decision, lead.low, lead.high)}, "
            f"and the probability that {other} {'pays' if decision.has_costs else 'does better'} is {odds}."
        )


def _changes(designs: Designs, decision: Decision, design: Hashable) -> str:
    """What a design does better or worse than the first."""
    figures, parts = designs.figures[decision.first], []
    for name in _told(designs):
        gap = decision.change(design, name)
        if name in ("loee_mwh", "energy_availability") or not gap.value:
            continue
        size = figures.with_unit(name, _number(figures, name, gap.times(np.sign(gap.value))))
        period = " a year" if figures.row(name)[1].unit.endswith("/year") else ""
        if name == "net_energy_mwh":
            share = _two_digits(100 * abs(gap.value), figures.values[name])
            parts.append(f"delivers {size} {'more' if gap.value > 0 else 'less'} a year{share}")
        else:
            verb, share = (
                "raises" if gap.value > 0 else "lowers",
                _two_digits(100 * abs(gap.value), figures.values[name]),
            )
            parts.append(f"{verb} {SUBJECTS[name]} by {size}{period}{share}")
    return listed(parts) if parts else "makes no difference"


def _two_digits(top: float, bottom: float) -> str:
    return f" ({number(top / bottom, min(decimals(top / bottom) - 1, 4))}%)" if bottom else ""


def _told(designs: Designs) -> list[str]:
    return [
        name
        for side in designs.sides
        for name in _TOLD.get(main_loss(side), [main_loss(side)])
        if name in side
    ]


def _number(figures: Figures, index: str, gap: Gap) -> str:
    """A difference in an index's unit, without its range."""
    return _cell(gap.times(figures.row(index)[0])).partition(" (")[0]


def _cell(gap: Gap) -> str:
    places = decimals(gap.value, np.fmax((gap.high - gap.low) / 2, 2 * gap.error))
    return _ranged(number(gap.value, places) + plus_minus(gap.error, places), span(gap.low, gap.high, places))


def _ranged(value: str, ends: str) -> str:
    return f"{value} ({ends})" if ends else value


def _score(designs: Designs, decision: Decision, gap: Gap) -> str:
    """A difference of scores, with its unit."""
    if decision.money:
        return decision.money.amount(*gap)
    figures = designs.figures[decision.first]
    return figures.with_unit(decision.index, _number(figures, decision.index, gap))


def _between(designs: Designs, decision: Decision, first: float, second: float) -> str:
    low, high = sorted((first, second))
    return " to ".join(_score(designs, decision, Gap(end, low, high)) for end in (first, second))


def _to_find(designs: Designs, decision: Decision) -> str:
    if not decision.draws:
        return ""
    if not (data := decision.data()):
        return "None of the uncertain data bears on the choice."
    label, leads, upsets = data[0]
    words = (
        f"The figure most worth finding out is {datum(label)}. From its low to its high value, the lead of "
        f"{decision.best} over {decision.runner_up} goes from {_between(designs, decision, *leads)}."
    )
    if not upsets:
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


def table(designs: Designs, decision: Decision) -> pd.DataFrame:
    """The figures behind the choice, with a column for each design."""
    rows = {label: [cell(name) for name in decision.names] for label, cell in _rows(designs, decision)}
    rows = {label: cells for label, cells in rows.items() if any(cells)}
    return pd.DataFrame(list(rows.values()), list(rows), [str(name) for name in decision.names])


def remark(designs: Designs, decision: Decision) -> str:
    """How to read that table."""
    words = f"Gains are over {decision.first}."
    words += " They are known better than the totals, since the designs share their data." * bool(
        decision.draws
    )
    if decision.draws:
        words += (
            f" In brackets is the range that holds 90% of {decision.draws:,} draws of the uncertain data."
        )
    return words + " After ± is the standard error of a simulated figure." * bool(designs.simulated)


def _rows(designs: Designs, decision: Decision) -> Iterator[tuple[str, Callable[[Hashable], str]]]:
    figures, outlooks, first = designs.figures, designs.outlooks, decision.first
    common = figures[first]

    def labelled(words: str, index: str) -> str:
        return ", ".join(filter(None, (words, common.unit(index))))

    def later(cell: Callable[[Hashable], str]) -> Callable[[Hashable], str]:
        return lambda name: "" if name == first else cell(name)

    def of_index(index: str) -> Callable[[Hashable], str]:
        return lambda name: _ranged(figures[name].number(index), figures[name].span(index))

    def of_level(index: str, level: str) -> Callable[[Hashable], str]:
        return lambda name: outlooks[name].number(index, level)

    for index in _told(designs):
        yield labelled(common.label(index), index), of_index(index)
    for index in (shown_index(main_loss(side)) for side in designs.sides if outlooks):
        for level in "P50", "P90":
            words = f"{INDICES[index].abbreviation or INDICES[index].meaning}: {outlooks[first].name(level)}"
            yield labelled(words, index), of_level(index, level)
    aim, (factor, row) = decision.index, common.row(decision.index)
    words = f"{'Gain' if row.better == HIGHER else 'Fall'} in {SUBJECTS[aim].removeprefix('the ')}"
    yield (
        labelled(words, aim),
        later(lambda name: _cell(decision.change(name, aim).times(factor * row.better))),
    )
    if money := decision.money:
        scale, word = money.scale(*(decision.worth(name).value for name in decision.names), *decision.costs)
        unit = f", {money.currency} {word}".replace("  ", " ").rstrip(", ")
        yield f"Present value of the gain{unit}", later(lambda name: _cell(decision.worth(name).times(scale)))
        if decision.has_costs:
            yield (
                f"Extra cost{unit}",
                later(lambda name: f"{scale * decision.cost(name):,.10g}".replace("-", "−")),
            )
            yield (
                f"Net present value{unit}",
                later(lambda name: _cell(decision.lead(name, first).times(scale))),
            )
            if decision.draws:
                mean = later(
                    lambda n: _cell(
                        decision.lead(n, first)._replace(value=decision.mean_lead(n)).times(scale)
                    ).partition(" (")[0]
                )
                yield f"Its mean over the draws{unit}", mean
    if decision.draws:
        words = "Probability that it pays" if decision.has_costs else "Probability of a gain"
        yield words, later(lambda name: chance(decision.chance_ahead(name), decision.draws))
        if len(decision.names) > 2:
            yield (
                "Probability that it is best",
                lambda name: chance(decision.chance_best(name), decision.draws),
            )
