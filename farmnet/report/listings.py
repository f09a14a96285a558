"""The tables of results on the page, under headings in words."""

from collections.abc import Collection, Iterator

import pandas as pd

from farmnet.errors import TooLargeError
from farmnet.plot.lookup import method_of, unit_words
from farmnet.plot.seasons import MONTHS
from farmnet.report import markup
from farmnet.report.gallery import risk_words
from farmnet.report.study import Study
from farmnet.results import (
    INDICES,
    describe,
    figure,
    in_order,
    named,
    side_by_side,
    with_error,
    without_ratings,
)
from farmnet.system.system import System

DIGITS = "The digits serve to check the calculation. The data are not known as closely."
_TABLES = {
    "parts": "Energy lost by part",
    "groups": "Energy lost by group",
    "outage_classes": "Energy lost by class of outage",
    "losses": "Energy lost by component",
    "months": "Month by month",
    "risk_by_unit": "The risk by unit",
    "feeders": "Feeders",
    "contributions": "What each component adds, to first order",
    "outage_table": "Capacity outage table",
    "outage_combinations": "Loss of load by combination of outages",
    "rounding_bounds": "Bounds from the rounding of capacities",
    "cut_sets": "The most probable minimal cut sets",
    "cut_set_orders": "Minimal cut sets by order",
}
_COLUMNS = {
    "outage_hours": "Time without supply (h/year)",
    "interruptions": "Interruptions per year",
    "mean_outage_hours": "Mean outage (h)",
    "momentary_interruptions": "Momentary, per year",
    "loss_share": "Share of the loss (%)",
    "failure_rate": "Failures per year",
    "failure_share": "Share of failures (%)",
    "outages": "Outages per year",
    "outage_share": "Share of outages (%)",
    "std_error": "Standard error",
    "availability_std_error": "Its standard error",
    "simulated": "Simulated ± s.e.",
    "z": "z",
    "out_mw": "Out (MW)",
    "capacity_mw": "Left (MW)",
    "cumulative": "Probability of at least this out",
    "frequency": "Its frequency (per year)",
    "lole_share": "Out during LOLE (%)",
    "lole_reduction": "LOLE saved if it never failed (%)",
    "lole_hours_if_perfect": "LOLE then (h)",
    "eens_mwh_if_perfect": "EENS then (MWh)",
    "hours": "Load above what is left (h)",
}
_IN_PERCENT = ("_share", "_reduction")


def row_label(among: Collection[str], name: str) -> str:
    """An index in words, with its abbreviation and its unit."""
    index = describe(name, among)
    words = index.meaning + (f" ({index.abbreviation})" if index.abbreviation else "")
    return ", ".join(filter(None, (words, index.unit))).replace(", /", ", per ")


def index_table(study: Study) -> str:
    """Every index, analysed beside simulated."""
    results = [result for result in (study.analysis, study.simulation) if result]
    names = in_order({name: None for result in results for name in result.indices.index})
    columns = {}
    if analysis := study.analysis:
        columns[analysis.method.capitalize()] = {
            name: figure(value) for name, value in analysis.indices.items()
        }
    if run := study.simulation:
        columns["Simulated ± s.e."] = {name: with_error(*row) for name, *row in run.indices.itertuples()}
    if study.both and study.tested:
        columns["z"] = {
            name: f"{z:+.1f}" for name, z in study.both.indices.query("std_error > 0")["z"].dropna().items()
        }
    rows = [[column.get(name, "") for column in columns.values()] for name in names]
    labels = [row_label(names, name) for name in names]
    remark = DIGITS
    if study.both and study.tested:
        remark += (
            " z is the difference in standard errors (s.e.). Allowing for the number of indices, the test is "
            f"that no z is beyond ±{study.both.threshold:.1f}, with more room for a loss that came out low."
        )
    return listing("Indices", remark, pd.DataFrame(rows, pd.Index(labels, name="Index"), list(columns)))


def listing(heading: str, remark: str, table: pd.DataFrame) -> str:
    """A table of figures under its heading, or nothing if it is empty."""
    if table.empty:
        return ""
    figures = [name for name in table if name != "Cut set"]
    return markup.headed(
        heading, markup.tag("p", remark, "quiet") + markup.table(table, figures, folded=heading)
    )


def listings(study: Study) -> str:
    """The other tables."""
    pieces: list[str] = []
    for _, outlook in study.outlooks:
        heading = "Single years" if outlook.horizon_years == 1 else f"Means of {outlook.horizon_years} years"
        heading += ", with the data as they stand" * bool(pieces)
        pieces.append(listing(heading, outlook.remark, outlook.table()))
    pieces += [listing(heading, remark, _worded(study, table)) for heading, remark, table in _tables(study)]
    return "".join(pieces)


def _tables(study: Study) -> Iterator[tuple[str, str, pd.DataFrame]]:
    main = study.main
    how = "" if method_of(main) == "exact" else f", {method_of(main)}"
    if study.both and "combinations" in study.both.tables and len(main.terminals) > 1:
        table = study.both.tables["combinations"].query("exact > 0 or mean > 0")
        served = pd.Index([", ".join(map(str, names)) or "none" for names in table["served"]], name="served")
        remark = "Shares of time. A combination that the simulation never met has no z."
        yield "Combinations of served terminals", remark, pd.DataFrame(side_by_side(table), served)
    for name, heading in _TABLES.items():
        try:
            table = without_ratings(main.tables.get(name, pd.DataFrame()))
        except TooLargeError as error:
            study.limits.append(f'The table "{heading}" is left out. {error}')
            continue
        repeats = (
            name in ("groups", "losses")
            and name in main.tables
            and len(table) == len(without_ratings(main.tables["parts"]))
        )
        if not repeats and not (name == "outage_classes" and len(table) == 1):
            if name == "cut_sets":
                table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))
            elif name == "months" and len(table):
                table = table.drop(columns="hours").set_axis(
                    named([MONTHS[m - 1] for m in table.index], "month")
                )
            elif name == "outage_combinations" and len(table):
                out = [units or "none" for units in table["out"]]
                table = table.drop(columns="out").set_axis(named(out, "units out"))
            yield heading if name == "contributions" else heading + how, "", table
    if study.importance is not None and len(study.importance) > 1:
        remark = (
            f"The risk is {risk_words(study)}. Birnbaum is the risk with the component down less that with "
            "it up. The worths are the factors by which the risk then rises and falls."
        )
        yield "Importance", remark, study.importance
    if isinstance(study.model, System) and len(main.terminals) > 1:
        kinds = dict.fromkeys(terminal.kind for terminal in study.model.terminals)
        yield f"Each {' and '.join(kinds)}{how}", "", main.terminals


def _worded(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    def words(name: str) -> str:
        if name in INDICES and name not in _COLUMNS and name != "minimal_cut_sets":
            index = describe(name, study.main.indices.index)
            unit = index.unit.removesuffix("/year") if table.index.name == "month" else unit_words(index)
            return (index.abbreviation or index.meaning) + (f" ({unit})" if unit else "")
        return _COLUMNS.get(name) or name[:1].upper() + name[1:].replace("_", " ")

    table = table.dropna(axis=1, how="all")
    table = table.assign(**{name: table[name].map(_percent) for name in table if name.endswith(_IN_PERCENT)})
    return table.rename(columns=words).rename_axis(words(table.index.name or ""))


def _percent(share: float) -> str:
    return "" if pd.isna(share) else "< 0.01" if 0 < share < 1e-4 else f"{100 * share:.2f}"
