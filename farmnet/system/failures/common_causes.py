"""Common-cause groups: the shared causes, and what is left to each member."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import chain, combinations
from typing import Any, NamedTuple

from farmnet.errors import ModelError, TooLargeError, some, suggest
from farmnet.processes import common_cause
from farmnet.processes.laws import Exponential, Law, Mixture
from farmnet.system.checks import is_label, is_number, is_several, is_word, plain_number
from farmnet.system.failures.base import Failure, rate_for, state_model, unavailability_of
from farmnet.system.failures.block import Block
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.shares import TimeShares
from farmnet.system.names import Texts
from farmnet.vocabulary import CONVENTIONS, GROUP_KEYS

MOST_SUBSET_MEMBERS = 10
"""With ``rho`` or ``alpha`` each subset of the members has its own cause."""
_MORE_OFTEN = 1.25
"""A group gets a warning if it raises the frequency of a member's failures by more than this factor."""


class Group(NamedTuple):
    """A checked group. ``shares[k - 1]`` is Q_k / Q."""

    name: Hashable
    members: tuple[Hashable, ...]
    shares: list[float]
    convention: str
    repair_hours: float | None
    model: str
    """Which of ``beta``, ``rho`` and ``alpha`` gave the ``factors``."""
    factors: list[float]


class Cause(NamedTuple):
    """An event that fails these members at once."""

    name: Hashable
    group: Hashable
    members: tuple[Hashable, ...]
    failure: Repairable | TimeShares
    elements: tuple[Hashable, ...]
    """The elements that the members are, or are parts of."""


class Split(NamedTuple):
    """How a member's unavailability was split."""

    shared: Failure | None
    """Its declared failures of which the causes take a share."""
    marginal: list[Cause]
    """The causes beside which it keeps its unavailability."""
    scaling: list[Group]
    """The groups that simply take their share of it, by the convention ``open-psa``."""


class Sharing(NamedTuple):
    """The groups of a model, their causes, and what those did to each member."""

    groups: Sequence[Group]
    causes: list[Cause]
    members: dict[Hashable, Split]


class Inside(NamedTuple):
    """A part or an assembly of an element, with the names of the parts that it covers."""

    element: Hashable
    assembly: str
    parts: frozenset[str]


def part_names(failures: Mapping[Hashable, Failure | None], text: Texts) -> dict[Hashable, Inside]:
    """Each part and assembly as ``<element>.<part>``, unless an element has that name."""
    found: dict[Hashable, Inside] = {}
    for element, block in failures.items():
        if isinstance(block, Block) and block.has_names:
            for assembly, indices in block.assemblies.items():
                if (name := f"{text(element)}.{assembly}") not in failures:
                    found[name] = Inside(element, assembly, frozenset(block.parts[k].name for k in indices))
    return found


class Candidates(Mapping[Hashable, Failure | None]):
    """The failure of each element, part and assembly that a group can name."""

    def __init__(self, elements: Mapping[Hashable, Failure | None], parts: Mapping[Hashable, Inside]) -> None:
        self.elements, self.parts = dict(elements), parts

    def __getitem__(self, name: Hashable) -> Failure | None:
        if name not in self.parts:
            return self.elements[name]
        block = self.elements[self.parts[name].element]
        return block.within(self.parts[name].parts) if isinstance(block, Block) else None

    def __iter__(self) -> Iterator[Hashable]:
        return chain(self.elements, self.parts)

    def __len__(self) -> int:
        return len(self.elements) + len(self.parts)

    def holds(self, outer: Hashable, inner: Hashable) -> bool:
        """Whether ``inner`` is another name for some or all of the parts of ``outer``, and a lesser one."""
        if inner not in self.parts or outer not in self.parts:
            return inner in self.parts and self.parts[inner].element == outer
        whole, part = self.parts[outer], self.parts[inner]
        return (
            whole.element == part.element
            and self.size(inner) < self.size(outer)
            and part.parts <= whole.parts
        )

    def size(self, name: Hashable) -> tuple[float, str]:
        """Sorts parts before the assemblies and elements that hold them."""
        return (len(self.parts[name].parts), str(name)) if name in self.parts else (math.inf, "")

    def replace(self, name: Hashable, failure: Failure | None) -> None:
        """Give it another failure."""
        if name not in self.parts:
            self.elements[name] = failure
        elif isinstance(block := self.elements[self.parts[name].element], Block):
            self.elements[self.parts[name].element] = block.replacing(self.parts[name].parts, failure)  # type: ignore[arg-type]


def read_groups(
    declared: Any, failures: Mapping[Hashable, Failure | None], aliases: Mapping[Any, Hashable] | None = None
) -> list[Group]:
    """Check ``common_causes`` against what ``failures`` lists, under names or ``aliases``."""
    if declared is None:
        return []
    if not isinstance(declared, list | tuple) or not all(isinstance(group, Mapping) for group in declared):
        raise ModelError(
            'common_causes must be a list such as [{"name": "G", "members": [...], "beta": 0.1}].'
        )
    groups = [_group(group, number, failures, aliases or {}) for number, group in enumerate(declared, 1)]
    seen = set()
    for group in groups:
        if group.name in seen or group.name in failures:
            raise ModelError(f"The common-cause group {group.name} needs a name that nothing else has.")
        seen.add(group.name)
    return groups


def split_causes(
    groups: Sequence[Group], failures: Mapping[Hashable, Failure | None], warn: Callable[[str], None]
) -> tuple[Sharing, dict[Hashable, Failure | None]]:
    """The groups' causes, and each element's own failure once they are split off."""
    declared = failures if isinstance(failures, Candidates) else Candidates(failures, {})
    shared = {m: (failure := declared[m]) and failure.shared for group in groups for m in group.members}
    totals = {member: unavailability_of(shared[member]) for member in sorted(shared, key=declared.size)}
    if certain := [member for member, total in totals.items() if total == 1]:
        raise ModelError(
            f"{some(certain)} is always down, so it has no causes to share. Take it out of its group."
        )
    causes = [cause for group in groups for cause in _causes(group, totals, shared, declared.parts)]
    convention = {group.name: group.convention for group in groups}
    lowered = Candidates(declared.elements, declared.parts)
    splits = {}
    for member, total in totals.items():
        joined = [group for group in groups if member in group.members]
        names = (
            {member, *(other for other in totals if declared.holds(member, other))}
            if declared.parts
            else {member}
        )
        marginal = [
            cause
            for cause in causes
            if not names.isdisjoint(cause.members) and convention[cause.group] == "marginal"
        ]
        scaling = [group for group in joined if group.convention == "open-psa"]
        splits[member] = Split(shared[member], marginal, scaling)
        kept = 1 - sum(1 - group.shares[0] for group in scaling)
        chances = [unavailability_of(cause.failure) for cause in marginal]
        left = common_cause.individual_unavailability(total * kept, chances)
        if left < -1e-12 * total or (total == 0 and left < 0):
            raise ModelError(
                f"{member} is too reliable for the common-cause group {some(g.name for g in joined)}: "
                f"the common causes alone exceed its unavailability of {total:.3g}. "
                "Lower the group's factor, or take it out of the group."
            )
        left = left if left > 1e-12 * total else 0.0
        if (failure := lowered[member]) and left != total:
            lowered.replace(member, failure.lowered(total, left))
    for group in groups:
        if not any(totals[member] for member in group.members):
            warn(f"No member of the common-cause group {group.name} can fail, so it never strikes.")
        elif message := _too_frequent(group, causes, failures, lowered):
            warn(message)
    return Sharing(groups, causes, splits), lowered.elements


def _too_frequent(
    group: Group,
    causes: list[Cause],
    declared: Mapping[Hashable, Failure | None],
    lowered: Mapping[Hashable, Failure | None],
) -> str | None:
    """A group splits its members' downtime, so if it is repaired sooner than they are, it strikes often."""
    for member in group.members:
        shared = [cause.failure for cause in causes if cause.group == group.name and member in cause.members]
        before, after = _outages(declared[member]), sum(map(_outages, [lowered[member], *shared]))
        if after > _MORE_OFTEN * before > 0:
            return (
                f"The common-cause group {group.name} makes {member} fail {after:.3g} times a year, where "
                f"its own data gives {before:.3g}. The group takes its share of the members' downtime, in "
                f"outages of {shared[0].repair_hours:g} h. Check its repair_hours and those of its members."
            )
    return None


def _outages(failure: Failure | None) -> float:
    """The failures in a year, if they are known."""
    frequencies = state_model(failure).net_transition_frequency if failure else None
    return -frequencies[0] if frequencies else 0.0


def _group(
    given: Mapping[str, Any],
    number: int,
    failures: Mapping[Hashable, Failure | None],
    aliases: Mapping[Any, Hashable],
) -> Group:
    given = {key: value for key, value in given.items() if value is not None}
    name = given.get("name", f"group {number}")
    label = f"The common-cause group {name}"
    if not is_label(name):
        raise ModelError(f"The common-cause group {number} has name = {name!r}. Give a text or a number.")
    for key in given.keys() - set(GROUP_KEYS):
        raise ModelError(f"{label} has the unknown key {key!r}.{suggest(key, GROUP_KEYS)}")
    members = given.get("members", ())
    members = tuple(members) if is_several(members) else ()
    members = tuple(aliases.get(m, m) if is_label(m) and m not in failures else m for m in members)
    for member in members:
        if not is_label(member) or member not in failures:
            raise ModelError(f"{label} has the unknown member {member!r}.{suggest(member, failures)}")
        if (failure := failures[member]) and not failure.can_share_causes:
            raise ModelError(
                f"{label} holds {member}, whose own process has no single rate to split. "
                "Give it a failure_rate, or take it out of the group."
            )
        if failure and failure.shared != failure and not unavailability_of(failure.shared):
            raise ModelError(
                f"{label} holds {member}, which has only planned outages or failures that the wind brings. "
                "A common cause takes no share of those. Give it a failure_rate, or take it out of the group."
            )
        if isinstance(failure, Block) and failure.outage_rate == 0:
            raise ModelError(
                f"{label} holds {member}, whose failure only limits the power, while a common cause stops "
                "its members. Take it out of the group."
            )
    if len(members) < 2 or len(set(members)) < len(members):
        raise ModelError(f"{label} needs members: a list of two or more different elements.")
    convention, hours = given.get("convention", CONVENTIONS[0]), given.get("repair_hours")
    if not is_word(convention, CONVENTIONS):
        raise ModelError(f"{label} has the convention {convention!r}. Use {' or '.join(CONVENTIONS)}.")
    if hours is not None and not (is_number(hours) and hours > 0):
        raise ModelError(f"{label} has repair_hours = {hours!r}. Give a number above 0.")
    hours = hours and plain_number(hours)
    model, factors = _factors(label, given, len(members))
    shares = common_cause.shares_by_size(model, len(members), factors)
    return Group(name, members, shares, convention, hours, model, factors)


def _factors(label: str, given: Mapping[str, Any], size: int) -> tuple[str, list[float]]:
    models = [model for model in ("beta", "rho", "alpha") if model in given]
    if len(models) != 1:
        raise ModelError(f"{label} needs exactly one of beta, rho and alpha.")
    model, value = models[0], given[models[0]]
    factors = list(value) if model != "beta" and is_several(value) else [value]
    if not factors or not all(is_number(factor) and 0 <= factor <= 1 for factor in factors):
        raise ModelError(f"{label} has {model} = {value!r}. It must lie from 0 to 1.")
    factors = [plain_number(factor) for factor in factors]
    if model == "beta":
        return model, factors
    if len(factors) > (most := size - (model == "rho")):
        raise ModelError(
            f"{label} has {len(factors)} values of {model}, but {size} members take at most {most}."
        )
    if model == "alpha" and abs(sum(factors) - 1) > 1e-3:
        raise ModelError(f"{label} has alpha factors that sum to {sum(factors):g}. They must sum to 1.")
    if size > MOST_SUBSET_MEMBERS:
        raise TooLargeError(
            f"{label} has {size} members, but {model} is limited to {MOST_SUBSET_MEMBERS}, since each subset "
            "has its own cause. Use beta, or split the group."
        )
    return model, factors


def _causes(
    group: Group,
    totals: Mapping[Hashable, float],
    failures: Mapping[Hashable, Failure | None],
    parts: Mapping[Hashable, Inside],
) -> list[Cause]:
    mean = math.fsum(totals[member] for member in group.members) / len(group.members)
    repairs = [failure.repair_hours or math.nan for m in group.members if (failure := failures[m])]
    hours = group.repair_hours or math.fsum(repairs) / max(len(repairs), 1)
    law = None if group.repair_hours or math.isnan(hours) else _repair_law(group, failures)
    causes, text = [], Texts(group.members)
    for size, share in enumerate(group.shares[1:], 2):
        if chance := share * mean:
            timed = not math.isnan(hours) and chance < 1
            failure = (
                Repairable(rate_for(chance, hours), hours, repair_law=law) if timed else TimeShares(chance)
            )
            for members in combinations(group.members, size):
                name = (
                    group.name if group.model == "beta" else f"{group.name}[{'+'.join(map(text, members))}]"
                )
                elements = dict.fromkeys(parts[m].element if m in parts else m for m in members)
                causes.append(Cause(name, group.name, members, failure, tuple(elements)))
    return causes


def _repair_law(group: Group, failures: Mapping[Hashable, Failure | None]) -> Law | None:
    """The repair of any one of the members, if some have a law of their own."""
    members = [failure for name in group.members if (failure := failures[name])]
    if not any(failure.repair_law for failure in members):
        return None
    laws = tuple(failure.repair_law or Exponential(failure.repair_hours) for failure in members)
    return laws[0] if len(set(laws)) == 1 else Mixture(laws)
