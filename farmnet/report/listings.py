"""The tables of results on the page, under headings in words."""

from collections.abc import Iterator

import pandas as pd

from farmnet.errors import TooLargeError
from farmnet.plot.lookup import method_of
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

_OPEN_ROWS = 16
_TABLES = {
    "parts": "Energy lost by part",
    "groups": "Energy lost by group",
    "outage_classes": "Energy lost by class of outage",
    "losses": "Energy lost by component",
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
    "hours": "Load above what is left (h)",
}
_SHARES = [words for name, words in _COLUMNS.items() if name.endswith("_share")]


def index_words(study: Study, name: str) -> tuple[str, str]:
    """An index in words with its abbreviation, and its unit."""
    index = describe(name, study.main.indices.index)
    return index.meaning + (f" ({index.abbreviation})" if index.abbreviation else ""), index.unit


def _row_label(study: Study, name: str) -> str:
    return ", ".join(filter(None, index_words(study, name))).replace(", /", ", per ")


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
    labels = [_row_label(study, name) for name in names]
    return markup.table(pd.DataFrame(rows, pd.Index(labels, name="Index"), list(columns)), columns)


def listings(study: Study) -> str:
    """The other tables. A long one is folded."""
    return "".join(
        markup.folded(
            f"{heading} ({len(table):,} rows)" if len(table) > _OPEN_ROWS else heading,
            markup.tag("p", remark, "quiet")
            + markup.table(_worded(study, table), [*_SHARES, "Exact", "Simulated ± s.e.", "z"]),
            len(table) <= _OPEN_ROWS,
        )
        for heading, remark, table in _tables(study)
        if len(table)
    )


def _tables(study: Study) -> Iterator[tuple[str, str, pd.DataFrame]]:
    main = study.main
    how = "" if method_of(main) == "exact" else f", {method_of(main)}"
    if (run := study.simulation) and "percentiles" in run.tables:
        table = run.tables["percentiles"]
        labels = [_row_label(study, name) for name in table.index]
        remark = "Nine years in ten are no worse than P90, and so on."
        yield "Single simulated years", remark, table.set_axis(pd.Index(labels, name="index"))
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
            full, unit = index_words(study, name)
            return (INDICES[name].abbreviation or full) + (f" ({unit})" if unit else "")
        return _COLUMNS.get(name) or name[:1].upper() + name[1:].replace("_", " ")

    table = table.dropna(axis=1, how="all")
    table = table.assign(**{name: table[name].map(_percent) for name in table if name.endswith("_share")})
    return table.rename(columns=words).rename_axis(words(table.index.name or ""))


def _percent(share: float) -> str:
    return "" if pd.isna(share) else "< 0.01" if 0 < share < 1e-4 else f"{100 * share:.2f}"
