"""What a study of one model found, in a few plain sentences."""

import math
from collections.abc import Hashable, Iterator, Mapping

import pandas as pd

from farmnet.conditions.demand import Demand
from farmnet.plot.lookup import input_words
from farmnet.plot.seasons import MONTHS, lole_by
from farmnet.report.study import Study
from farmnet.report.words.figures import Figures, ends
from farmnet.report.words.outlook import shown_index
from farmnet.report.words.rounding import decimals, listed, number, percent
from farmnet.results import main_loss, without_ratings
from farmnet.simulation.wind_years import part_of_year
from farmnet.studies.design.economics import annuity_factor
from farmnet.system.system import System

_NAMED = 3
_BUSY_HOURS = 4
SUBJECTS = {
    "loee_mwh": "the lost energy",
    "net_energy_mwh": "the energy delivered",
    "lole_hours": "LOLE",
    "eens_mwh": "EENS",
    "saidi_hours": "SAIDI",
    "saifi": "SAIFI",
    "ecost": "the cost of interruptions",
    "expected_capacity_mw": "the expected capacity",
    "top_probability": "the top event's probability",
}
"""What an index is called in a sentence."""


def findings(study: Study) -> list[str]:
    """A paragraph for each finding: the loss, its worth, its causes, the bad years and the uncertain data."""
    losses, figures = [main_loss(side) for side in study.sides], study.figures
    found = [_opening(study, loss) for loss in losses]
    found[0] = condition(study.options.given) + found[0]
    found += [_worth(study), *(" ".join(_causes(study, loss)) for loss in losses)]
    for _, outlook in [] if study.options.given else study.outlooks[:1]:
        found += [outlook.sentence(shown_index(loss)) for loss in losses if figures.loss(loss) > 0]
    found += [_uncertain(study, loss) for loss in losses]
    return [words for words in found if words]


def condition(given: Mapping | None) -> str:
    """What must be said before any figure, if some states are taken as known."""
    if not given:
        return ""
    states = listed(f"{name} is {state}" for name, state in given.items())
    return f"All figures hold while {states}, as if that lasted. "


def _opening(study: Study, loss: str) -> str:
    if not isinstance(study.model, System):
        return f"The top event, {study.model.top}, has a probability of {study.figures.number(loss)}."
    generators = len(study.model.generators)
    return performance(study.figures, loss, "the farm" if generators > 1 else "the turbine")


def performance(figures: Figures, loss: str, name: str) -> str:
    """How well one side of a network does."""
    amount, values = figures.amount, figures.values
    if loss == "loee_mwh":
        opening = "With the data as they stand, in" if figures.uncertainty else "In"
        days = figures.conditions and part_of_year(figures.conditions)
        opening += (
            f" a year of wind like that of the {days:,.0f} days recorded" if days else " an average year"
        )
        availability = figures.places("energy_availability")
        share = number(100 * figures.loss("energy_availability"), availability)
        return (
            f"{opening} {name} delivers {amount('net_energy_mwh')}. Failures cost it "
            f"{amount(loss)}, which is {share}% of what it could deliver."
        )
    if loss == "lole_hours":
        often = f" It does so {figures.number('lolf')} times (LOLF)." if values.get("lolf", 0) > 0 else ""
        return (
            f"Generation is expected to fall short of the load for {amount(loss)} {figures.period} (LOLE)."
            f"{often} The energy not supplied is {amount('eens_mwh')} (EENS)."
        )
    if loss == "saidi_hours":
        often = (
            f" has {figures.number('saifi')} interruptions a year (SAIFI), and" if "saifi" in values else ""
        )
        words = f"The average customer{often} is without supply for {amount(loss)} a year (SAIDI)."
        if "eens_mwh" in values:
            words += f" The energy not supplied is {amount('eens_mwh')} a year."
        return words
    installed = f"{values[loss] + figures.loss(loss):,.6g} MW"
    return f"On average {amount(loss)} of the {installed} installed can be delivered."


def _worth(study: Study) -> str:
    if not (money := study.money):
        return ""
    figures, terms = study.figures, money.terms
    prices = pd.Series({"loee_mwh" if n == "net_energy_mwh" else n: p for n, p in terms.prices.items()})
    yearly = float(figures.values[prices.index] @ prices)
    error = 0.0 if figures.errors is None else float(figures.errors[prices.index] @ prices)
    draws = study.uncertainty.tables["samples"][prices.index] @ prices if study.uncertainty else [math.nan]
    spread = *ends(draws), error
    names = {"net_energy_mwh": "the lost energy", "eens_mwh": "the energy not supplied"}
    if "ecost" in prices:
        words = "Interruptions cost the customers"
    else:
        words = listed(f"at {money.price(name)} {names[name]}" for name in terms.prices)
        words = f"A{words[1:]} {'is' if len(prices) == 1 else 'are'} worth"
    words += f" {money.amount(yearly, *spread)}"
    if "eens_mwh" in prices and figures.load_hours is not None:
        return f"{words} {figures.period}."
    if study.options.given:  # which will not last for a project's life
        return f"{words} a year, or {money.amount(yearly / 365, *(each / 365 for each in spread))} a day."
    annuity = annuity_factor(terms.discount_rate, terms.lifetime_years)
    present = money.amount(annuity * yearly, *(annuity * each for each in spread))
    return f"{words} a year, or {present} {money.discounting}."


def _causes(study: Study, loss: str) -> Iterator[str]:
    total = study.figures.loss(loss)
    if not total > 0:
        return
    if loss == "loee_mwh":
        for name in "parts", "losses":
            if (table := study.table(name)) is not None and len(table := without_ratings(table)) > 1:
                if not table.attrs.get("notes"):  # else a banner says that the shares mislead
                    yield f"By asset, the loss is led by {_leaders(table['loss_share'])}."
                break
        yield from _worst_month(study, loss, "of the lost energy")
    elif loss == "lole_hours":
        times = [*_worst_month(study, loss, "of the risk"), *_worst_hours(study, total)]
        yield from times
        if times and (demand := study.conditions and study.conditions.demand) and demand.times is None:
            yield f"The load has no dates, and is taken to start {_assumed_start(study, demand)}."
        if (table := study.table("risk_by_unit")) is not None and len(table) > 1:
            yield _drivers(table["lole_reduction"], "LOLE", study)
    elif loss == "saidi_hours":
        yield from _of_customers(study, total)
    elif isinstance(study.model, System):
        # What evidence holds down has no criticality, so the rest would seem to lead.
        if study.importance is not None and len(study.importance) > 1 and not study.options.given:
            yield f"By component, the lost capacity is led by {_leaders(study.importance['criticality'])}."
    else:
        yield from _of_tree(study)


def _largest(shares: pd.Series) -> pd.Series:
    largest = shares.dropna().sort_values(ascending=False, kind="stable")
    return largest[largest >= min(0.01, largest.max())].head(_NAMED)


def _leaders(shares: pd.Series) -> str:
    return listed(f"{name} ({percent(share)})" for name, share in _largest(shares).items())


def _drivers(falls: pd.Series, risk: str, study: Study) -> str:
    largest = _largest(falls)
    each, shares = "each in turn" if len(largest) > 1 else "it", list(map(percent, largest))
    return (
        f"The risk is driven by {listed(_as_cause(study, name) for name in largest.index)}: "
        f"if {each} never failed, {risk} would fall by "
        f"{listed(shares) if len(set(shares)) > 1 else shares[0]}."
    )


def _as_cause(study: Study, name: Hashable, tells_members: bool = True) -> str:
    """A member of a group is ranked by its own failures, beside the common cause."""
    causes = study.model.sharing.causes
    if any(name in (cause.name, cause.group) for cause in causes):
        return f"the common cause {name}"
    is_member = tells_members and any(name in cause.elements for cause in causes)
    return f"{name} (by its own failures)" if is_member else str(name)


def _assumed_start(study: Study, demand: Demand) -> str:
    return "at midnight" + " on 1 January" * (study.table("months") is not None and demand.wind_times is None)


def _worst_month(study: Study, loss: str, of: str) -> Iterator[str]:
    if (table := study.table("months")) is not None and loss in table and len(table) > 1:
        if (
            table.attrs.get("notes") and loss == "loee_mwh"
        ):  # the record has some months more often than others
            return
        shares = table[loss] / table[loss].sum()
        yield f"The worst month is {MONTHS[shares.idxmax() - 1]}, with {percent(shares.max())} {of}."


def _worst_hours(study: Study, lole: float) -> Iterator[str]:
    if (table := study.table("hourly_risk")) is None or "hours" in table or len(table) < 24:
        return
    by_hour = lole_by(table, "hour").to_numpy()
    sums = [by_hour.take(range(start, start + _BUSY_HOURS), mode="wrap").sum() for start in range(24)]
    start = sums.index(max(sums))
    if max(sums) > 1.2 * lole * _BUSY_HOURS / 24:
        hours = f"from {start:02}:00 to {(start + _BUSY_HOURS - 1) % 24 + 1:02}:00"
        yield f"The hours {hours} hold {percent(max(sums) / lole)} of the risk."


def _of_customers(study: Study, saidi: float) -> Iterator[str]:
    table, system = study.table("contributions"), study.model
    if table is not None and isinstance(system, System) and table["saidi_hours"].sum() > 0.9 * saidi:
        shares = table["saidi_hours"] / table["saidi_hours"].sum()
        by_kind = shares.groupby([_kind(system, name) for name in shares.index]).sum()
        if (by_kind > 0).sum() > 1:
            yield f"By asset, SAIDI is led by {_leaders(by_kind)}."
        elif len(shares) > 1:
            yield f"By component, SAIDI is led by {_leaders(shares)}."
    hours = study.main.terminals["outage_hours"].dropna()
    if hours.max() > 1.001 * hours.min():
        worst = study.figures.with_unit(
            "saidi_hours",
            number(hours.max(), min(decimals(hours.max()), study.figures.places("saidi_hours"))),
        )
        yield f"The worst served load point is {hours.idxmax()}, without supply for {worst} a year."


def _kind(system: System, name: Hashable) -> str:
    if name not in system.topology.vertex:
        return "common cause"
    element = system.topology.elements[system.topology.vertex[name]]
    return str(element.attributes.get("kind") or element.place)


def _of_tree(study: Study) -> Iterator[str]:
    if (
        (table := study.table("cut_sets")) is not None
        and len(table)
        and len(events := table["cut_set"].iloc[0])
    ):
        count = study.figures.number("minimal_cut_sets")
        together = " together" if len(events) > 1 else " alone"
        which = (
            "Its only minimal cut set"
            if count == "1"
            else f"Of its {count} minimal cut sets, the most probable"
        )
        names = listed(_as_cause(study, name, False) for name in events)
        yield f"{which} is the failure of {names}{together}."
    if study.importance is not None and study.importance["criticality"].count() > 1:
        yield _drivers(study.importance["criticality"], "the probability", study)


def _uncertain(study: Study, loss: str) -> str:
    if not (result := study.uncertainty):
        return ""
    figures, what = study.figures, SUBJECTS[loss]
    if not (span := figures.span(loss)):
        return f"The uncertain data hardly move {what}."
    words = f"Given the uncertain data, {what} has a 90% range of {figures.with_unit(loss, span)}."
    if len(table := result.tornado(loss)) == 1:
        return f"{words} That is all due to {datum(table.index[0])}."
    label = _weightiest(table)
    low, high, share = table.loc[label, ["low", "high", "variance_share"]]
    words += f" The figure most worth finding out is {datum(label)}."
    if moved := figures.between(loss, *sorted((low, high))):
        explains = f", and accounts for {percent(share)} of the variance" if share > 0 else ""
        words += f" By itself it moves {what} from {figures.with_unit(loss, moved)}{explains}."
    if loss == "loee_mwh" and (other := _weightiest(result.tornado("net_energy_mwh"))) != label:
        words += f" The energy delivered depends most on {datum(other)}."
    return words


def _weightiest(tornado: pd.DataFrame) -> str:
    return tornado["variance_share" if tornado["variance_share"].notna().all() else "swing"].idxmax()


def datum(label: str) -> str:
    """An uncertain input in a sentence.

    >>> datum("export cable: repair_hours (factor)"), datum("wind: scale")
    ('the repair time of export cable', 'the mean wind speed')
    """
    name, _, attribute = input_words(label).rpartition(": ")
    return f"the {attribute}" + (f" of {name}" if name else "")
