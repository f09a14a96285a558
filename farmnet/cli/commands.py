"""What each verb does."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import farmnet as fn
from farmnet.bundled import bundled_models
from farmnet.cli import inputs
from farmnet.cli.inputs import chosen, needs, pairs
from farmnet.cli.output import show
from farmnet.errors import ModelError
from farmnet.io.native.uncertain import names_in
from farmnet.system.uncertain.inputs import FACTOR, own_uncertain

_MONEY = ("price_per_mwh", "value_of_lost_load", "discount_rate", "lifetime_years")
DISAGREES = 1


def analyze(options: Namespace) -> None:
    keywords = _query(options) | chosen(options, "method", "engine", "wind_rates")
    result = fn.analyze(inputs.model(options, options.model), **keywords, **inputs.study(options))
    show(result, options, _breaches(result, options))


def simulate(options: Namespace) -> None:
    keywords = _query(options) | {"uncertain": inputs.uncertain(options)}
    result = _simulated(fn.simulate, inputs.model(options, options.model), options, **keywords)
    show(result, options, _breaches(result, options))


def verify(options: Namespace) -> int:
    keywords = _query(options) | chosen(options, "engine")
    result = _simulated(fn.verify, inputs.model(options, options.model), options, **keywords)
    show(result, options)
    return 0 if result.agrees else DISAGREES


def uncertainty(options: Namespace) -> None:
    graph, uncertain = inputs.model(options, options.model), inputs.uncertain(options)
    if not isinstance(uncertain, dict) and own_uncertain(graph) is None:
        raise ModelError(
            f"{options.model} has no table uncertain. Give --uncertain a file, or an input such as "
            '"*:failure_rate:factor=0.5,2".'
        )
    keywords = _varied(options) | chosen(options, "samples", "index")
    show(fn.uncertainty(graph, uncertain if isinstance(uncertain, dict) else None, **keywords), options)


def sensitivity(options: Namespace) -> None:
    key = names_in(options.name), options.attribute, *[FACTOR] * options.factor
    show(
        fn.sensitivity(inputs.model(options, options.model), key, options.values, **_varied(options)), options
    )


def compare(options: Namespace) -> None:
    names = [Path(source).name for source in options.models]
    names = names if len(set(names)) == len(names) else options.models
    if len(set(names)) < len(names):
        raise ModelError("A model is named twice. Give different designs to compare.")
    designs = {
        name: inputs.model(options, source) for name, source in zip(names, options.models, strict=True)
    }
    keywords = chosen(options, "method", "index", "costs", "samples", *_MONEY)
    keywords["uncertain"] = inputs.uncertain(options)
    if Path(options.output or "").suffix.lower() in (".html", ".htm"):
        if options.json or options.table:
            raise ModelError(
                "--json and --table do not go with a report. Leave them out, or give -o another file."
            )
        return _write_report(designs, options, **keywords)
    needs(options, False, "-o report.html", "title", "currency", "simulate")
    needs(options, options.method == "simulate", "--method simulate", "years", "workers", "scheduler")
    if options.method == "simulate":
        return show(_simulated(fn.compare, designs, options, **keywords), options)
    has_own = any(own_uncertain(graph) is not None for graph in designs.values())
    has_draws = has_own if keywords["uncertain"] is None else keywords["uncertain"]
    needs(options, has_draws, "--method simulate or --uncertain", "seed")
    show(fn.compare(designs, progress=sys.stderr.isatty(), **keywords, **inputs.study(options)), options)


def reinforce(options: Namespace) -> None:
    needs(options, options.choose, "--choose", "save")
    if (options.find_ties and options.ties) or (options.automate_all and options.automate):
        raise ModelError("Give --tie or --find-ties, and --automate or --automate-all, not both of a pair.")
    keywords = chosen(options, "method", "index", "ties", "automate", "max_length_km", "choose", *_MONEY)
    keywords |= chosen(options, "remote_minutes", "reclose_seconds", "sectionaliser_minutes")
    keywords |= chosen(options, *(name for name in vars(options) if name.startswith("cost_per_")))
    keywords["switchgear"] = chosen(options, "switch_failure_probability", "manual_switching_hours") or None
    keywords |= {"ties": True} if options.find_ties else {}
    keywords |= {"automate": True} if options.automate_all else {}
    graph = inputs.model(options, options.model)
    for name, places in chosen(options, "reclosers", "sectionalisers").items():
        keywords[name] = inputs.switch_places(graph, places) or True
    result = fn.reinforcements(graph, progress=sys.stderr.isatty(), **keywords, **inputs.study(options))
    if options.save:
        fn.write(result.graph, options.save)
        print(f"Wrote {options.save}", file=sys.stderr)
    show(result, options)


def report(options: Namespace) -> None:
    keywords = chosen(options, "method", "samples", *_MONEY)
    keywords.update(title=Path(options.model).name, uncertain=inputs.uncertain(options))
    keywords.update(given=pairs(options.given, "--given") or None)
    _write_report(inputs.model(options, options.model), options, **keywords)


def _write_report(subject: Any, options: Namespace, **keywords: Any) -> None:
    needs(options, options.simulate is not False, "a simulation", "years", "workers", "scheduler")
    keywords |= chosen(options, "title", "currency", "simulate")
    _simulated(fn.write_report, subject, options, path=options.output, **keywords)
    print(f"Wrote {options.output}")


def n_minus_1(options: Namespace) -> None:
    limits = {
        f"{name}_percent": value for name, value in chosen(options, "max_loading", "max_voltage_drop").items()
    }
    show(
        fn.n_minus_1(inputs.model(options, options.model), **limits, **chosen(options, "power_flow")), options
    )


def cut_sets(options: Namespace) -> None:
    graph = inputs.model(options, options.model)
    show(fn.minimal_cut_sets(graph, options.terminal, options.max_order, most=options.most), options)


def estimate(options: Namespace) -> None:
    needs(options, not options.scada, "an outage log", "start", "end", "years")
    needs(options, options.scada, "--scada", "good_wind_ms")
    needs(options, options.model, "--model", "save", "failure_data", "option")
    needs(options, options.save, "--save", "with_uncertainty")
    graph = None if options.model is None else inputs.model(options, options.model)
    text = chosen(options, "dayfirst", "timezone", "encoding", "decimal")
    keywords = chosen(options, "pool", "min_hours", "confidence", "start", "end", "years", "good_wind_ms")
    if options.group:
        keywords["groups"] = {
            name: members.split(",") for name, members in pairs(options.group, "--group").items()
        }
    if options.scada:
        needs(options, options.save, "--save, when the record is SCADA", "model")
        result = fn.estimate_scada(fn.read_scada(options.record, **text), **keywords)
    else:
        result = fn.estimate(fn.read_outages(options.record, **text), elements=graph, **keywords)
    if options.save and graph is not None:
        fn.write(result.apply(graph, uncertain=bool(options.with_uncertainty)), options.save)
    show(result, options)


def export(options: Namespace) -> None:
    graph, suffix = inputs.model(options, options.model), Path(options.output).suffix.lower()
    leaves: dict[str, Any] = {name: True for name in ("capacity", "combinations") if getattr(options, name)}
    if options.capacity_step is not None:
        if not options.capacity_step > 0:
            raise ModelError(f"--capacity-step is {options.capacity_step:g}. Give a step above 0 MW.")
        leaves["capacity"] = options.capacity_step
    is_network = suffix in (".xmlbif", ".bif") or (suffix == ".xml" and not graph.is_directed())
    if leaves and (not is_network or graph.is_directed()):
        raise ModelError(
            f"--{next(iter(leaves))} applies only to the Bayesian network of a farm, in .xmlbif or .bif."
        )
    if is_network:
        fn.write_network(fn.compile(graph).bayesian_network(**leaves), options.output)
    else:
        fn.write(graph, options.output)
    print(f"Wrote {options.output}")


def models(options: Namespace) -> None:
    found = bundled_models()
    width = max(map(len, found))
    print(
        json.dumps({"models": found}, indent=2)
        if options.json
        else "\n".join(f"{n:{width}}  {t}" for n, t in found.items())
    )


def _query(options: Namespace) -> dict[str, Any]:
    return {"given": pairs(options.given, "--given") or None, "of": options.of}


def _varied(options: Namespace) -> dict[str, Any]:
    keywords = {"given": pairs(options.given, "--given") or None, "progress": sys.stderr.isatty()}
    return keywords | chosen(options, "method", "engine", "wind_rates") | inputs.study(options)


def _simulated(study: Any, subject: Any, options: Namespace, **keywords: Any) -> Any:
    conditions = inputs.study(options)
    with inputs.executor(options) as executor:
        return study(subject, executor=executor, progress=sys.stderr.isatty(), **conditions, **keywords)


def _breaches(result: Any, options: Namespace) -> dict[str, pd.DataFrame]:
    limits = {name: inputs.literal(value) for name, value in pairs(options.limit, "--limit").items()}
    return {"breaches": result.breaches(limits)} if limits else {}
