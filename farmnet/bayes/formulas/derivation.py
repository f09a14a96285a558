"""The priors of a model's components, written in the symbols of its data."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import pandas as pd

from farmnet.bayes.formulas.results import Formula
from farmnet.bayes.formulas.working import Working
from farmnet.bayes.pgmpy.roots import part_variable, process_variable, series_of
from farmnet.bayes.priors import WIND, Priors
from farmnet.errors import ModelError
from farmnet.processes.common_cause import shares_by_size
from farmnet.processes.symbols import Sheet, Symbols
from farmnet.system.checks import is_label
from farmnet.system.failures.base import (
    UP_DOWN,
    Basis,
    Failure,
    Remainder,
    Row,
    state_model,
    unavailability_of,
)
from farmnet.system.failures.block import Block
from farmnet.system.failures.common_causes import Cause, Group, Inside, part_names
from farmnet.system.failures.formulas import no_worse
from farmnet.system.system import Components

_FACTORS = {
    "beta": "beta factor of {}",
    "rho": "chance that a failure in {{}} takes {k} members or more, if it takes {fewer} or more",
    "alpha": "share of the failures in {{}} that take exactly {k} of its members",
}


def formula_of(priors: Priors, name: Hashable) -> Formula:
    """The formula of whatever has this name and a prior."""
    components = priors.components
    named = (priors.index, components.members, components.parts, components.never_failing)
    if is_label(name) and not any(name in names for names in named) and name in (own := _own(components)):
        k, part = own[name]
        derivation = Derivation(priors, k)
        return _formula(
            name, derivation.states(k) if part is None else derivation.own_part(k, part), derivation
        )
    priors.states_of(name)
    if name in components.parts and name not in priors.index and name not in components.members:
        derivation = Derivation(priors, next(iter(components.parts[name].sources), None))
        return _formula(name, derivation.of_part(name), derivation)
    derivation = Derivation(priors, priors.index.get(name))
    if name in components.members:
        return _formula(name, derivation.of_member(name), derivation)
    if name in priors.index:
        return _formula(name, derivation.states(priors.index[name]), derivation)
    if name == WIND and name not in components.never_failing:
        return _formula(name, derivation.working({}).weights, derivation)
    return _formula(name, {"up": 1, "down": 0}, derivation)


def _own(components: Components) -> dict[Hashable, tuple[int, int | None]]:
    """The names that pgmpy and ``with_priors`` have for own failures, with their process and their part."""
    found: dict[Hashable, tuple[int, int | None]] = {
        process_variable(components, k): (k, None) for k, _ in components.members.values() if k is not None
    }
    for k, block in components.blocks.items():
        found |= {part_variable(components, k, part, False): (k, part) for part in range(len(block.parts))}
    return found


def _formula(name: Hashable, states: dict[Hashable, Any], derivation: "Derivation") -> Formula:
    working = derivation.working({f"P({state})": each for state, each in states.items()})
    index = pd.Index(list(states), tupleize_cols=False)
    return Formula._of(pd.Series(working.expressions, index, dtype=object, name=name), working)


class Derivation:
    """Writes priors on one sheet. The symbols of the process ``subject`` do without its name."""

    def __init__(self, priors: Priors, subject: int | None = None) -> None:
        self._priors, self._components, self.sheet = priors, priors.components, Sheet()
        self._sharing = sharing = priors.components.sharing
        self._causes = {cause.name: cause for cause in sharing.causes}
        self._groups = {group.name: group for group in sharing.groups}
        self._rows: dict[int, Row] = {}
        self._totals: dict[Hashable, Any] = {}
        self._bare: set[Hashable] = set()
        if subject is not None and (name := self._fault(subject)) not in sharing.members:
            self._bare = {name, self._causes[name].group} if name in self._causes else {name}

    def working(self, results: dict[str, Any]) -> Working:
        """These results, with all that they rest on."""
        return Working(results, self.sheet, {name: band.weight for name, band in self._priors.bands.items()})

    def row(self, k: int) -> Row:
        """The prior of one process, in the order of its states."""
        if k not in self._rows:
            model = self._components.processes[k].model
            self._rows[k] = model.failure.formulas(model, self._basis(k))
        return self._rows[k]

    def states(self, k: int) -> dict[Hashable, Any]:
        """The same by state, in the order in which a reader meets them."""
        model = self._components.processes[k].model
        return {model.states[state]: self.row(k)[state] for state in model.shown}

    def no_worse(self, k: int, state: int) -> Any:
        """A symbol for the probability that a process is in this state or a milder one."""
        return no_worse(self.row(k), state, self._components.processes[k].model.states, self._own_symbols(k))

    def of_member(self, name: Hashable) -> dict[Hashable, Any]:
        """It is in its own state while none of its causes and other outcomes has struck."""
        own, causes = self._components.members[name]
        states: dict[Hashable, Any] = {"up": 1}
        if own is not None:
            states = self.states(own) | {"up": self.no_worse(own, 0)}
        spared = math.prod(self.no_worse(k, 0) for k in causes)
        others = [each for state, each in states.items() if state != "down"]
        down = 1 - spared * (sum(others) if len(others) == 1 else 1 - states.get("down", 0))
        return {state: each * spared for state, each in states.items()} | {"down": down}

    def of_part(self, name: Hashable) -> dict[Hashable, Any]:
        """It is up while it works in each outcome of its block, and none of its causes has struck."""
        sources, causes = self._components.parts[name]
        factors = []
        for k, parts in sources.items():
            basis = self._basis(k)
            row = self._components.blocks[k].formulas_of(parts, self._components.processes[k].model, basis)
            if len(sources) == 1 and not causes:
                return dict(zip(UP_DOWN, row, strict=True))
            own = basis._replace(symbols=basis.symbols.of_part(self._inside[name].assembly)).of_outcome
            factors.append(own.defined("A", row[0], "probability that {} has not failed by itself"))
        up = math.prod([*factors, *(self.no_worse(k, 0) for k in causes)])
        return {"up": up, "down": 1 - up}

    def own_part(self, k: int, part: int) -> dict[Hashable, Any]:
        """A part's own failures, in one outcome of its block."""
        block, model = self._components.blocks[k], self._components.processes[k].model
        if series_of(model).suspended:
            return dict(zip(UP_DOWN, block.formulas_of([part], model, self._basis(k)), strict=True))
        own, (_, row) = series_of(model).parts[part], block.part_formulas(part, model, self._basis(k))
        return {own.states[state]: row[state] for state in own.shown}

    @cached_property
    def _inside(self) -> dict[Hashable, Inside]:
        return part_names(self._components.failures, self._components.text)

    def _fault(self, k: int) -> Hashable:
        """The name of the element, the cause or the transient fault of which a process is an outcome."""
        process = self._components.processes[k]
        return process.fault.name if process.fault else process.name

    def _symbols(self, name: Hashable) -> Symbols:
        text = self._components.text(name)
        return Symbols(self.sheet, text, () if name in self._bare else (text,))

    def _own_symbols(self, k: int) -> Symbols:
        """Those of one process, which for a member is not the whole of it."""
        symbols, name = self._basis(k).of_outcome, self._components.processes[k].name
        return symbols.marked("own", "{} by itself") if name in self._components.members else symbols

    def _basis(self, k: int) -> Basis:
        process, name = self._components.processes[k], self._fault(k)
        if process.name in self._priors.replaced:
            raise ModelError(f"with_priors has replaced the prior of {process.name}, so it has no formula.")
        failure = process.fault.failure if process.fault else process.model.failure
        basis = Basis(self._symbols(name), self._components.failures.get(name) or failure)
        if process.fault:
            basis = basis._replace(share=process.fault.share)
        if process.name != name:
            words = str(process.name).removeprefix(basis.symbols.owner)
            basis = basis._replace(outcome=(f"stuck{k - self._priors.index[name]}", "{}" + words))
        if k in self._components.wind_driven:
            basis = basis._replace(bands=[band.models[k] for band in self._priors.bands.values()])
        if name in self._causes:
            chance = self._chance(self._causes[name])
            return basis._replace(remainder=Remainder(basis.symbols, chance, chance, True, True))
        members = self._members_in(name)
        remainders = {member: self._remainder(member, members) for member in members}
        of_parts = {
            part: remainders[member] for member in members if member != name for part in members[member]
        }
        return basis._replace(remainder=remainders.get(name), of_parts=of_parts)

    def _members_in(self, element: Hashable) -> dict[Hashable, frozenset[str]]:
        """The members of groups that are this element or in it, with the parts that each covers."""
        found: dict[Hashable, frozenset[str]] = {}
        for member in self._sharing.members:
            if member == element:
                block = self._components.failures[element]
                found[member] = (
                    frozenset(p.name for p in block.parts) if isinstance(block, Block) else frozenset()
                )
            elif member in self._inside and self._inside[member].element == element:
                found[member] = self._inside[member].parts
        return found

    def _member_symbols(self, member: Hashable) -> tuple[Symbols, Symbols]:
        """Those of its element, and its own."""
        if member not in self._inside:
            return self._symbols(member), self._symbols(member)
        element = self._symbols(self._inside[member].element)
        return element, element.of_part(self._inside[member].assembly)

    def _total(self, member: Hashable) -> Any:
        """The unavailability of which its groups take a share."""
        if member not in self._totals:
            (element, own), total = self._member_symbols(member), 0
            if shared := self._sharing.members[member].shared:
                model = state_model(shared)
                row = shared.formulas(model, Basis(element, shared))
                total = sum(each for each, output in zip(row, model.outputs, strict=True) if not output)
            self._totals[member] = own.defined("q", total, "unavailability of {} that its groups share out")
        return self._totals[member]

    def _shares(self, group: Group) -> list[Any]:
        """``Q_k / Q`` for each number k of members."""
        import sympy

        symbols, factors = self._symbols(group.name), []
        for k, value in enumerate(group.factors, 2 if group.model == "rho" else 1):
            if group.model == "beta":
                factors.append(symbols.given("beta", value, _FACTORS["beta"]))
            else:
                meaning = _FACTORS[group.model].format(k=k, fewer=k - 1)
                factors.append(symbols.given(f"{group.model}_{k}", value, meaning))
        shares = map(sympy.sympify, shares_by_size(group.model, len(group.members), factors))
        return [each.xreplace({x: sympy.Rational(x) for x in each.atoms(sympy.Float)}) for each in shares]

    def _chance(self, cause: Cause) -> Any:
        """The probability that a cause has struck."""
        import sympy

        group, size = self._groups[cause.group], len(cause.members)
        symbols, share = self._symbols(group.name), self._shares(group)[size - 1]
        mean = sympy.Add(*map(self._total, group.members)) / len(group.members)
        mean = symbols.defined("Q", mean.together(deep=False), "mean unavailability of the members of {}")
        if group.model == "beta":
            return symbols.defined("Q_c", share * mean, "probability that {} has struck")
        return symbols.defined(f"Q_{size}", share * mean, f"probability that {{}} has struck a given {size}")

    def _remainder(self, member: Hashable, beside: dict[Hashable, frozenset[str]]) -> Remainder:
        split, total, symbols = (
            self._sharing.members[member],
            self._total(member),
            self._member_symbols(member)[1],
        )
        kept = 1 - sum(1 - self._shares(group)[0] for group in split.scaling)
        left = 1 - (1 - total * kept) / math.prod(1 - self._chance(cause) for cause in split.marginal)
        left = symbols.defined("q_own", left if total != 0 else 0, "unavailability that is left to {} alone")
        # A part that two members cover is thinned twice, which has no closed form.
        is_apart = not any(beside[member] & parts for other, parts in beside.items() if other != member)
        declared = self._components.failures[
            self._inside[member].element if member in self._inside else member
        ]
        if member in self._inside and isinstance(declared, Block):
            declared = declared.within(beside[member])
        return Remainder(
            symbols, total, left, is_apart and _is_alone(declared), is_apart and _is_proportional(declared)
        )


def _is_alone(failure: Failure | None) -> bool:
    return failure.only is not None and _is_alone(failure.only) if isinstance(failure, Block) else True


def _is_proportional(failure: Failure | None) -> bool:
    """Whether halving its shared failures halves its odds of being down by them."""
    half = failure and failure.thinned(0.5)
    before, after = (unavailability_of(each and each.shared) for each in (failure, half))
    return before > 0 and math.isclose(after / (1 - after), before / (1 - before) / 2, rel_tol=1e-13)
