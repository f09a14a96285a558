"""The command's verbs and flags."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Iterable
from functools import partial

from farmnet import __version__
from farmnet.cli import commands
from farmnet.conditions.options import (
    ANALYSIS_OPTIONS,
    ENGINES,
    OPTIONS,
    SHARED_OPTIONS,
    SIMULATION_OPTIONS,
    STOPS,
    WIND_RATES,
    Options,
)
from farmnet.system.checks import WHOLE_NUMBERS

_MODEL = "a bundled model's name, a folder, a workbook, or a file of another tool"


def build_parser() -> ArgumentParser:
    """The parser. Each verb sets ``run`` to its function."""
    parser = ArgumentParser(
        prog="farmnet",
        description="Exact and simulated reliability of wind farms and the power systems around them.",
        epilog="Try: farmnet analyze offshore-ring",
    )
    parser.add_argument("--version", action="version", version=f"farmnet {__version__}")
    verbs = parser.add_subparsers(required=True, metavar="COMMAND")

    for name, run, purpose, groups in _VERBS:
        verb = verbs.add_parser(
            name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False
        )
        verb.set_defaults(run=run)
        for add_flags in groups:
            add_flags(verb)
    return parser


def _analyze(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", default="exact", help="exact (default), first-order or bricman-cepin")
    add("--wind-rates", choices=WIND_RATES, help="the form of a rate that follows the wind")
    _engine(parser)
    _numbers(add, (name for name in OPTIONS if name not in SIMULATION_OPTIONS))


def _given(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--given", action="extend", nargs="+", metavar="NAME=STATE", help="evidence: L1=down EW1=unserved")


def _query(parser: ArgumentParser) -> None:
    _given(parser)
    add = parser.add_argument
    add("--of", action="extend", nargs="+", metavar="NAME", help="the terminals in the table of combinations")


def _limit(parser: ArgumentParser) -> None:
    parser.add_argument("--limit", action="append", metavar="INDEX=VALUE", help="list what passes this limit")


def _uncertainty(parser: ArgumentParser) -> None:
    _uncertain(parser, optional=False)
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same draws")
    parser.add_argument("--index", help="the index of the tornado (default the main loss)")


def _sensitivity(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="an element, a kind, a part, a group, or wind")
    add(
        "attribute", metavar="ATTRIBUTE", help="such as failure_rate, repair_hours, beta, or the wind's scale"
    )
    add("values", nargs="+", type=float, metavar="VALUE")
    add("--factor", action="store_true", help="the values multiply those that the model has")


def _compare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("models", nargs="+", metavar="MODEL", help="the first is the baseline")
    add("--method", default="exact", help="exact (default), first-order or simulate")
    add("--index", help="the index to value: net_energy_mwh, eens_mwh or ecost")
    add("--costs", nargs="+", type=_sum, metavar="COST", help="the cost of each design")
    _page(parser.add_argument_group("with -o report.html").add_argument, None)


def _reinforce(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", help="exact (default) or first-order")
    add("--tie", action="append", nargs=2, dest="ties", metavar="NODE", help="a candidate; no search is made")
    add("--index", help="the index to improve, such as saifi")
    add("--find-ties", action="store_true", help="search for ties beside the other candidates")
    add("--automate", nargs="+", metavar="EDGE", help="candidates for remote control")
    add("--automate-all", action="store_true", help="try remote control on every disconnector and tie")
    for kind in "reclosers", "sectionalisers":
        add(f"--{kind}", nargs="*", metavar="EDGE[@NODE]", help="places for new ones; by itself, all")
    add("--remote-minutes", type=float, metavar="MINUTES", help="of an automated switch (default 2)")
    add("--reclose-seconds", type=float, metavar="SECONDS", help="a new recloser's dead time (default 10)")
    add("--sectionaliser-minutes", type=float, metavar="MINUTES", help="until a new sectionaliser has acted")
    add("--switch-failure-probability", type=float, metavar="SHARE", help="that a new switch fails to act")
    add("--manual-switching-hours", type=float, metavar="HOURS", help="until it is then worked by hand")
    add("--max-length-km", type=float, metavar="KM", help="of a new tie")
    add("--choose", type=int, metavar="N", help="also plan so many, one after another")
    add("--save", metavar="MODEL", help="write the model here with that plan built")
    for item in "km", "tie", "switch", "recloser", "sectionaliser":
        add(f"--cost-per-{item}", type=_sum, metavar="COST")


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", default="report.html", metavar="FILE")
    add("--method", default="exact", help="exact (default) or first-order")
    _page(add, True)


def _page(add: Callable, simulates: bool | None) -> None:
    add("--title")
    add("--currency", metavar="LABEL", help="of sums of money, such as EUR")
    add("--simulate", action=BooleanOptionalAction, default=simulates, help="set a simulation beside it")


def _n_minus_1(parser: ArgumentParser) -> None:
    add, ratings_only = parser.add_argument, "check supply and ratings only"
    add("--max-loading", type=float, metavar="PERCENT", help="default 120")
    add("--no-power-flow", action="store_const", const=False, dest="power_flow", help=ratings_only)
    add("--max-voltage-drop", type=float, metavar="PERCENT", help="default 12")


def _cut_sets(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--terminal", help="for a network: the turbine, unit or load")
    add("--max-order", type=int, metavar="N")
    add("--most", type=int, default=50, metavar="N", help="list at most so many (default 50)")


def _export(parser: ArgumentParser) -> None:
    add = parser.add_argument
    forms = ".xmlbif or .bif: the Bayesian network; a folder or .xlsx: the model; .xml: a fault tree"
    add("-o", "--output", required=True, metavar="FILE", help=forms)
    add("--capacity", action="store_true", help="add a node for the total capacity")
    add("--capacity-step", type=float, metavar="MW", help="add that node, rounded down to multiples of this")
    add("--combinations", action="store_true", help="add a node for the combination of served terminals")


def _models(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true")


def _sum(text: str) -> float:
    """An amount of money. 300.000 is three hundred thousand in much of Europe, so it is not guessed."""
    if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
        raise ArgumentTypeError(f"write {text} without thousands separators, or with fewer decimals")
    return float(text)


def _model(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=_MODEL)


def _engine(parser: ArgumentParser) -> None:
    parser.add_argument("--engine", choices=ENGINES, help="pgmpy answers by its own inference")


def _files(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading files").add_argument
    add(
        "--failure-data",
        action="append",
        metavar="FILE",
        help="rates by kind of element: a table, offshore or distribution; a second fills what is left",
    )
    add(
        "--option",
        action="append",
        metavar="NAME=VALUE",
        help="an option of the model's format, such as capacity_mw=3.6",
    )
    add("--encoding", help="of text files, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, where a file leaves it open")


def _dates(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading dates").add_argument
    add("--dayfirst", action="store_const", const=True, help="03/04 is 3 April")
    add("--monthfirst", action="store_const", const=False, dest="dayfirst", help="03/04 is March 4")
    add("--timezone", help="of times with no offset, such as Europe/Zagreb")


def _study(parser: ArgumentParser) -> None:
    _dates(parser)
    add = parser.add_argument_group("wind, load and customers").add_argument
    add("--wind", metavar="FILE", help="a record of speeds, or weibull:SCALE,SHAPE or rayleigh:MEAN")
    add("--wind-column", metavar="NAME")
    add("--wind-turbine", metavar="NAME", help="in a record of several turbines, the one whose wind to take")
    add(
        "--heights",
        nargs=2,
        type=float,
        metavar=("MEASURED", "HUB"),
        help="scale the wind between heights in m",
    )
    add("--fit", choices=["weibull", "arma"], help="use a model fitted to the wind record in its place")
    add("--load", metavar="FILE", help="hourly load")
    add("--load-column", metavar="NAME", help="or A+B for a sum")
    add("--maintenance", metavar="FILE", help="a table of unit, and start_hour, end_hour or dates")
    add("--damage", metavar="FILE", help="a table of hours, and each sector's cost per kW")
    _numbers(add, SHARED_OPTIONS)


def _numbers(add: Callable, names: Iterable[str]) -> None:
    """A flag for each of these options that is a number."""
    for name in names:
        if (row := OPTIONS[name]).flag:
            default, words = getattr(Options, name), row.meaning[0].lower() + row.meaning[1:-1]
            words += "" if default is None else f" (default {default:g})"
            kind = int if row.number in WHOLE_NUMBERS else float
            add(f"--{name.replace('_', '-')}", type=kind, metavar=row.flag, help=words.replace("%", "%%"))


def _run(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("simulation").add_argument
    _numbers(add, (name for name in OPTIONS if name not in ANALYSIS_OPTIONS and name not in STOPS))
    add("--workers", type=int, metavar="N", help="use so many processes")
    add("--scheduler", metavar="ADDRESS", help="use this Dask scheduler")


def _stop(parser: ArgumentParser) -> None:
    _numbers(parser.add_argument_group("without --years").add_argument, STOPS)


def _uncertain(parser: ArgumentParser, optional: bool = True, draws: bool = True) -> None:
    group = parser.add_argument_group("uncertain data")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--uncertain",
        action="append",
        metavar="INPUT",
        help="a table's file, NAME:ATTRIBUTE=LOW,HIGH, NAME:ATTRIBUTE:factor=LOW,HIGH, or model for its own",
    )
    if optional:
        add("--no-uncertain", action="store_true", default=None, help="leave out the model's own table")
    if draws:
        group.add_argument("--samples", type=int, metavar="N", help="the number of draws of those data")


def _money(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("money").add_argument
    add("--price", "--price-per-mwh", type=float, dest="price_per_mwh", metavar="PER_MWH")
    add("--value-of-lost-load", type=float, metavar="PER_MWH", help="to value load points beside turbines")
    add("--discount-rate", type=float, metavar="SHARE", help="a year, such as 0.07")
    add("--lifetime", type=float, dest="lifetime_years", metavar="YEARS")


def _results(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--notes", action="store_true", help="also print the routine notes on how files were read")
    add("--table", action="append", metavar="NAME", help="print this table in full")
    add("-o", "--output", metavar="FILE", help="also save the tables, as .xlsx or a folder of CSV files")


def _estimate(parser: ArgumentParser) -> None:
    _dates(parser)
    add = parser.add_argument
    add("record", metavar="FILE", help="an outage log, or with --scada each turbine's power and wind")
    add("--scada", action="store_true")
    add("--start", metavar="DATE", help="when the observation began")
    add("--end", metavar="DATE", help="when it ended")
    add("--years", type=float, help="its length, in place of those")
    add("--pool", choices=["none", "kind", "shrink"], help="share the records of like elements")
    add("--min-hours", type=float, help="leave out shorter outages")
    add("--confidence", type=float, help="default 0.95")
    add("--group", action="append", metavar="NAME=A,B", help="estimate beta for these elements")
    add("--good-wind", type=float, dest="good_wind_ms", metavar="M/S", help="with --scada (default 5)")
    add("--model", help="the model whose elements were observed, so that those with no outage count")
    add("--save", metavar="MODEL", help="write that model here with the estimates on it")
    add("--with-uncertainty", action="store_true", default=None, help="and with their table uncertain")


_STUDIED = _model, _files, _study
_SIMULATED = *_STUDIED, _run, _stop
# fmt: off
_VERBS = (
    ("analyze", commands.analyze, "find a model's indices without simulation",
        (*_STUDIED, _results, _query, _analyze, _limit)),
    ("simulate", commands.simulate, "find them by Monte Carlo",
        (*_SIMULATED, partial(_uncertain, draws=False), _results, _query, _limit)),
    ("verify", commands.verify, "check the two against each other", (*_SIMULATED, _query, _engine, _results)),
    ("uncertainty", commands.uncertainty, "find their range when data are not known well",
        (*_STUDIED, _uncertainty, _results, _given, _analyze)),
    ("sensitivity", commands.sensitivity, "find them for each of some values of one input",
        (_model, _sensitivity, _files, _study, _results, _given, _analyze)),
    ("compare", commands.compare, "set designs side by side",
        (_files, _study, _run, _uncertain, _money, _results, _compare)),
    ("reinforce", commands.reinforce, "rank new ties, switches and remote control",
        (*_STUDIED, _money, _results, _reinforce)),
    ("report", commands.report, "write one self-contained HTML page",
        (*_STUDIED, _run, _uncertain, _money, _given, _report)),
    ("n-1", commands.n_minus_1, "take out each line and transformer in turn",
        (_model, _files, _results, _n_minus_1)),
    ("cut-sets", commands.cut_sets, "list minimal cut sets", (_model, _files, _results, _cut_sets)),
    ("estimate", commands.estimate, "estimate failure data from an outage log or SCADA",
        (_files, _results, _estimate)),
    ("export", commands.export, "save a model, or its Bayesian network", (_model, _files, _export)),
    ("models", commands.models, "list the bundled models", (_models,)),
)
# fmt: on
"""Each verb with its function, its purpose, and the functions that add its flags."""
