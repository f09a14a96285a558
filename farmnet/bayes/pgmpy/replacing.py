"""A compiled network's priors, with some of them replaced."""

import copy
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from farmnet.bayes.pgmpy.given_priors import EVERY_BAND, Given, PriorsInput, read_priors
from farmnet.bayes.pgmpy.roots import Root, part_variable, process_variable, roots_of, series_of
from farmnet.bayes.priors import UP_DOWN, WIND, Priors
from farmnet.errors import ModelError, some, suggest, warn
from farmnet.system.failures.base import StateModel
from farmnet.system.system import Components


class _Target(NamedTuple):
    """What a name stands for: a root, or a part that has failed in some of a root's states."""

    root: Root
    failed: np.ndarray | None = None

    @property
    def states(self) -> Sequence[Hashable]:
        return self.root.states if self.failed is None else UP_DOWN

    def within(self, prior: np.ndarray) -> np.ndarray:
        """Its own prior, from the root's."""
        return prior if self.failed is None else np.bincount(self.failed, prior, 2)

    def overlaps(self, other: "_Target") -> bool:
        return self.failed is None or other.failed is None or bool((self.failed & other.failed).any())


class _Gaps:
    """What a record left out, to be told of once."""

    def __init__(self) -> None:
        self.states: dict[str, None] = {}
        self.bands: list[str] = []

    def new_prior(self, given: Given, band: str, states: Sequence[Hashable], old: np.ndarray) -> np.ndarray:
        """The prior that is given for this band, or else the old one."""
        key = EVERY_BAND if EVERY_BAND in given.by_band else band
        if key not in given.by_band or _is_same(new := given.checked(key, states), old):
            return old
        if given.is_cpd:
            columns = list(given.by_band[key].values())
            if key != EVERY_BAND and len(columns) > 1 and min(columns) == max(columns):
                self.bands.append(f"{given.name} at {band}")
                return old
            lost = (state for state, was, now in zip(states, old, new, strict=True) if was and not now)
            self.states |= dict.fromkeys(f"{given.name}={state}" for state in lost)
        return new

    def tell(self) -> None:
        if self.states:
            warn(
                f"The CPDs make {some(self.states)} impossible. If a record only happened to miss that, "
                "learn with fit_update, which starts from the old priors."
            )
        if self.bands:
            warn(
                f"All states are equally likely for {some(self.bands)}, as pgmpy's fit leaves them in a wind "
                "that the record never saw. The old priors were kept there. "
                "If you mean it, give that prior as a mapping."
            )


def replaced(priors: Priors, new: PriorsInput) -> Priors:
    """These priors with the new ones in their place."""
    components, gaps = priors.components, _Gaps()
    roots: dict[Hashable, Root] = {}
    for root in chain.from_iterable(roots_of(components)):
        if roots.setdefault(root.name, root) is not root:
            raise ModelError(f"The name {root.name!r} stands for two priors. Rename that element.")
    targets = dict(_other_names(components, roots)) | {name: _Target(root) for name, root in roots.items()}
    weights = old_weights = np.array([band.weight for band in priors.bands.values()])
    models = {name: list(band.models) for name, band in priors.bands.items()}
    by_root: dict[Hashable, list[tuple[_Target, Given]]] = {}
    for given in read_priors(new, components, roots):
        if given.name == WIND and components.wind_driven:
            weights = gaps.new_prior(given, EVERY_BAND, list(priors.bands), old_weights)
            continue
        if given.name not in targets:
            raise ModelError(_why_not(given.name, components, targets))
        target = targets[given.name]
        _check_bands(given, target.root, list(priors.bands))
        for other, earlier in by_root.setdefault(target.root.name, []):
            if target.overlaps(other):
                raise ModelError(f"{earlier.name} and {given.name} give the same prior twice. Keep one.")
        by_root[target.root.name].append((target, given))

    changed = set() if weights is old_weights else set(components.wind_driven)
    for name, wanted in by_root.items():
        root = roots[name]
        for band, row in models.items():
            if (model := _changed(root, row[root.process], wanted, band, gaps)) is not None:
                row[root.process] = model
                changed.add(root.process)
    gaps.tell()
    return _rebuilt(priors, weights, models, changed)


def _other_names(
    components: Components, roots: Mapping[Hashable, Root]
) -> Iterator[tuple[Hashable, _Target]]:
    """Parts that are no roots, by their ``up`` and ``down``; and the blocks of a single part."""
    for root in roots.values():
        k = root.process
        if root.failures:
            owners = np.array([-1, *(part for part, _ in root.failures)])
            for part in range(len(components.blocks[k].parts)):
                yield part_variable(components, k, part), _Target(root, owners == part)
        elif root.part is not None:
            series = series_of(components.processes[k].model)
            failed = np.array(series.parts[root.part].shown) >= series.working[root.part]
            yield part_variable(components, k, root.part), _Target(root, failed)
            if components.blocks[k].only:
                yield process_variable(components, k), _Target(root)


def _changed(
    root: Root, model: StateModel, wanted: list[tuple[_Target, Given]], band: str, gaps: _Gaps
) -> StateModel | None:
    """The model of a root's process in one band with what is wanted of it. None if it is so already."""
    old = root.prior(model)
    new = [gaps.new_prior(given, band, target.states, target.within(old)) for target, given in wanted]
    if all(_is_same(row, target.within(old)) for row, (target, _) in zip(new, wanted, strict=True)):
        return None
    names, prior = some(given.name for _, given in wanted), new[0]
    if masks := [target.failed for target, _ in wanted if target.failed is not None]:
        # The ways in which a part fails keep their proportions, and so do the states that are left.
        left = new[0][0] - sum(row[1] for row in new[1:])
        prior = np.zeros(len(old))
        for mask, share in [(~np.any(masks, axis=0), left), *zip(masks, (r[1] for r in new), strict=True)]:
            if share > 0 and mask.sum() > 1 and not old[mask].any():
                raise ModelError(f"up and down leave the states of {names} open. Give those of {root.name}.")
            prior[mask] = share * (old[mask] / old[mask].sum() if old[mask].any() else 1)
    if root.failures and not prior[0] > 0:
        raise ModelError(
            f"The prior of {names} leaves the block no time to run. Its parts fail one at a time, so their "
            "shares of the time must sum to less than 1."
        )
    return root.put(model, prior)


def _rebuilt(
    priors: Priors, weights: np.ndarray, models: Mapping[str, list[StateModel]], changed: set[int]
) -> Priors:
    found, components, rows = copy.copy(priors), priors.components, sorted(changed)
    found.bands = {
        name: band._replace(
            weight=weight, priors=priors.padded(model.prior for model in models[name]), models=models[name]
        )
        for (name, band), weight in zip(priors.bands.items(), weights.tolist(), strict=True)
    }
    found.table = priors.table.copy()
    found.table[rows] = sum(band.weight * band.priors[rows] for band in found.bands.values())
    parts = (name for name, part in components.parts.items() if not changed.isdisjoint(part.sources))
    found.replaced = priors.replaced.union((components.processes[k].name for k in changed), parts)
    return found


def _is_same(new: np.ndarray, old: np.ndarray) -> bool:
    return np.allclose(new, old, rtol=1e-13, atol=0)


def _check_bands(given: Given, root: Root, bands: list[str]) -> None:
    if not root.follows_wind:
        if list(given.by_band) != [EVERY_BAND]:
            raise ModelError(f"{given.name} does not follow the wind. Give one probability for each state.")
    elif EVERY_BAND in given.by_band:
        raise ModelError(
            f"The prior of {given.name} depends on the wind. Give a CPD with the parent {WIND!r}, or a prior "
            f"for each band that is to change, as in {{{given.name!r}: {{{bands[-1]!r}: {{...}}}}}}."
        )
    elif unknown := [band for band in given.by_band if band not in bands]:
        raise ModelError(f"The wind has no band {unknown[0]!r}. Its bands are {some(bands, 40)}.")


def _why_not(name: Hashable, components: Components, targets: Mapping) -> str:
    """Why a name takes no prior, and which to give instead."""
    index = {process_variable(components, k): k for k in range(len(components.processes))}
    own: Mapping[int, frozenset[int] | None]
    if name in components.members:
        process, causes = components.members[name]
        own = dict.fromkeys(causes if process is None else (process, *causes))
    elif name in components.parts:
        own = {**components.parts[name].sources, **dict.fromkeys(components.parts[name].causes)}
    elif name in index:
        own = {index[name]: None}
    elif name in components.never_failing:
        return f"{name} has no failure data, so it has no prior to replace. Give it some in the graph."
    else:
        hint = suggest(name, targets)
        inside = [each for each in targets if str(each).endswith(f".{name}")]
        hint = f" Name a part with its block, as in {inside[0]!r}." if inside else hint
        return f"The model has no component {name!r} with a prior.{hint}"
    sources: list[Hashable] = []
    for k, parts in own.items():
        if k in components.blocks:
            chosen = range(len(components.blocks[k].parts)) if parts is None else sorted(parts)
            sources += [part_variable(components, k, part) for part in chosen]
        else:
            sources.append(process_variable(components, k))
    return f"The state of {name} follows from {some(sources, 8)}. Give the prior of those."
