"""A compiled network and its queries."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.bayes.causes import losses_by_state
from farmnet.bayes.delivery import Delivery, with_frequencies
from farmnet.bayes.diagnosis import Diagnosis
from farmnet.bayes.formulas.availability import availability_formula
from farmnet.bayes.formulas.results import AvailabilityFormula
from farmnet.bayes.priors import Case, Priors
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.engine import Seen, SweepEngine
from farmnet.bayes.sweep.lattice import lattice
from farmnet.conditions.combinations import MOST_COMBINED
from farmnet.conditions.evidence import Evidence, as_evidence, split_evidence
from farmnet.errors import ModelError, TooLargeError, some, suggest, warn
from farmnet.results import named
from farmnet.system.checks import is_label, is_number, is_several
from farmnet.system.system import System

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork


Names = Iterable[Hashable]
Power: TypeAlias = Mapping[Any, float] | pd.Series | None


def _engine(name: str, connectivity: ConnectivityModel) -> SweepEngine:
    if name == "sweep":
        return SweepEngine(connectivity)
    from farmnet.bayes.pgmpy.engine import PgmpyEngine

    return PgmpyEngine(connectivity)


class Network(Diagnosis):
    """Exact answers about who is served. Get one from ``compile``.

    A terminal is a turbine, a unit or a load. It is served when it is up and has a path to a grid node.

    References
    ----------
    "Wind farm availability modeling based on Bayesian networks and semi-Markov processes".

    Examples
    --------
    >>> import farmnet as fn
    >>> network = fn.compile(fn.read("four-turbines-ring"))
    >>> round(network.given({"L1": "down"}).expected_power(), 2)
    5.99
    """

    def __init__(self, system: System, engine: str = "sweep", priors: Priors | None = None) -> None:
        self._system, self._connectivity = system, ConnectivityModel(system)
        self._engine = _engine(engine, self._connectivity)
        super().__init__(priors or Priors(system))
        self._seen: Seen = {}

    @cached_property
    def terminals(self) -> pd.Index:
        """The names of the turbines, units and loads."""
        return named(self._system.terminal_names, "terminal")

    @property
    def capacities_mw(self) -> dict[Hashable, float | None]:
        """The rated power of each turbine and unit, or None where it has none."""
        return {each.name: each.capacity_mw for each in self._system.generators}

    @property
    def evidence(self) -> dict[Hashable, Hashable]:
        """The evidence so far, in the variables and states of ``bayesian_network``."""
        names = {k: name for name, k in self._service_variables.items()} if self._seen else {}
        seen = {names[k]: "yes" if served else "no" for k, served in self._seen.items()}
        return {**self._evidence, **seen}

    def given(self, states: Evidence | None = None, served: Names = (), unserved: Names = ()) -> "Network":
        """The same network under more evidence.

        Parameters
        ----------
        states
            The known state of each name: a component's, as in ``{"L1": "down"}``; a terminal's, as in
            ``{"EW1": "unserved"}``; or another network's ``evidence``. A Series will do. By default none.
        served, unserved
            Terminals that are known to be served, and not to be. By default none.

        Returns
        -------
        Network
            A new network. This one stays as it is. Impossible evidence raises ``ModelError``.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.given({"L1": "down", "EW3": "unserved"}).evidence
        {'L1': 'down', 'EW3_served': 'no'}
        """
        components, service = split_evidence(self._system, as_evidence(states), self._priors.states_of)
        network = copy.copy(self)
        seen = self._with(served, unserved, service.items())
        if seen is None:
            raise ModelError("The evidence is impossible: it has a terminal both served and unserved.")
        network._seen = seen
        words = (f"{self.terminals[k]} {'served' if served else 'unserved'}" for k, served in seen.items())
        network._observe(components, some(words, 10))
        return network

    def availability(self) -> pd.Series:
        """The probability that each terminal is served.

        Returns
        -------
        pandas.Series
            By terminal, from 0 to 1.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(float(network.availability()["EW1"]), 6)
        0.998809
        """
        return pd.Series(
            self._delivery.slices()[0, self._connectivity.slices.lowest], self.terminals, name="availability"
        )

    def availability_formula(self, terminal: Hashable) -> AvailabilityFormula:
        """The probability that a terminal is served, in closed form.

        It takes a network with no evidence. A large one raises ``TooLargeError``.

        Parameters
        ----------
        terminal
            The name of a turbine, a unit or a load.

        Returns
        -------
        AvailabilityFormula
            An expression in the symbols of the components' data, and their values.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.compile(fn.radial_farm([1], {"unavailability": 0.1}, {})).availability_formula("T1").expression
        1 - q_T1
        """
        if self.evidence:
            raise ModelError("availability_formula takes no evidence. Ask the network that compile gave.")
        (index,) = self._indices([terminal])
        return availability_formula(self._system, self._priors, self._system.terminals[index])

    def unavailability(self) -> pd.Series:
        """The probability that each terminal is not served.

        Returns
        -------
        pandas.Series
            By terminal, with all its digits however small it is.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(float(network.unavailability()["EW1"]), 6)
        0.001191
        """
        return pd.Series(
            self._delivery.slices()[1, self._connectivity.slices.lowest],
            self.terminals,
            name="unavailability",
        )

    def probability(self, served: Names = (), unserved: Names = ()) -> float:
        """The probability that some terminals are served and others are not.

        Parameters
        ----------
        served, unserved
            The names of those terminals. By default none. All others are free.

        Returns
        -------
        float
            From 0 to 1.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(network.probability(served=["EW1"], unserved=["EW2"]), 6)
        0.000752
        """
        seen = self._with(served, unserved)
        if seen is None:
            return 0.0
        joint = sum(weight * self._engine.probability(priors, seen) for weight, priors in self._cases)
        return float(joint / self._likelihood)

    def combinations(self, of: Names | None = None) -> pd.DataFrame:
        """The probability of each combination of served terminals.

        Parameters
        ----------
        of
            The terminals to combine, at most 20. By default all.

        Returns
        -------
        pandas.DataFrame
            ``served``, a tuple of names, and its ``probability``, the most probable first.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.combinations(of=["EW1"]).round(6)
           served  probability
        0  (EW1,)     0.998809
        1      ()     0.001191
        """
        chosen = list(range(len(self.terminals))) if of is None else list(dict.fromkeys(self._indices(of)))
        if len(chosen) > MOST_COMBINED:
            raise TooLargeError(
                f"{len(chosen)} terminals are more than the {MOST_COMBINED} that a table of combinations "
                "takes. Choose some with of=[...], or use probability or capacity_distribution."
            )
        # Digits in the order of the graph keep the terms of each module together.
        digits = {
            k: 1 << rank
            for rank, k in enumerate(sorted(chosen, key=lambda k: self._system.terminals[k].vertex))
        }
        weights = np.zeros(len(self._connectivity.slices.owners), dtype=np.int64)
        weights[self._connectivity.slices.lowest[list(digits)]] = list(digits.values())
        sums, chances = self._delivery.sums(weights)
        table = np.zeros(1 << len(chosen))
        table[sums] = chances.clip(0)
        served: list[tuple[Hashable, ...]] = [()]
        codes = np.zeros(1, dtype=np.int64)
        for k in chosen:
            name = self._system.terminals[k].name
            served += [(*others, name) for others in served]
            codes = np.append(codes, codes + digits[k])
        frame = pd.DataFrame({"served": pd.Series(served, dtype=object), "probability": table[codes]})
        return frame.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def capacity_distribution(self, power: Power = None) -> pd.Series:
        """The probability of each amount of power that can reach the grid.

        Parameters
        ----------
        power
            The MW that each turbine or unit offers, by name. By default, and for any left out, its
            capacity.

        Returns
        -------
        pandas.Series
            By MW, in ascending order. If the amounts have too many different sums they are rounded, with a
            warning, and ``attrs["rounded_to_mw"]`` gives the step. With ratings, a large network may leave
            out outcomes rarer than 1e-13; ``attrs["left_out"]`` then bounds their total.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(float(network.capacity_distribution()[8.0]), 6)
        0.996473
        """
        offered = self._power(power)
        grid = lattice(self._connectivity.slices.by_slice(offered))
        values, chances = self._delivery.distribution(offered, grid)
        found = pd.Series(chances, pd.Index(values, name="capacity_mw"), name="probability")
        if self._engine.left_out:
            found.attrs["left_out"] = self._engine.left_out
        if grid.rounded_to and not self._system.binding(offered):
            found.attrs["rounded_to_mw"] = grid.rounded_to
            warn(
                f"Each capacity was rounded to a multiple of {grid.rounded_to:g} MW, so a value is off by "
                f"at most {grid.rounded_to / 2:g} MW for each turbine or unit that is out."
            )
        return found

    def expected_power(self, power: Power = None) -> float:
        """The mean power that reaches the grid, after failures and ratings.

        Parameters
        ----------
        power
            The MW that each turbine or unit offers, by name. By default, and for any left out, its
            capacity.

        Returns
        -------
        float
            In MW.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(network.expected_power(), 4)
        7.9903
        """
        return float(self._delivery.expected(self._power(power)[None])[0])

    def expected_power_rows(self, power_mw: ArrayLike, names: Sequence[Hashable]) -> np.ndarray:
        """The mean power that reaches the grid, for each row of a table of power.

        Parameters
        ----------
        power_mw
            A row for each time, and a column for each turbine and unit, in MW.
        names
            The turbine or unit of each column. All of them are needed.

        Returns
        -------
        numpy.ndarray
            The MW of each row.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.expected_power_rows([[2, 2, 2, 2], [1, 0, 0, 0]], network.terminals).round(4).tolist()
        [7.9903, 0.9988]
        """
        return self._delivery.expected(self._rows(power_mw, names))

    def nominal_power_rows(self, power_mw: ArrayLike, names: Sequence[Hashable]) -> np.ndarray:
        """The power that reaches the grid when nothing has failed, for each row of a table.

        Parameters
        ----------
        power_mw
            A row for each time, and a column for each turbine and unit, in MW.
        names
            The turbine or unit of each column. All of them are needed.

        Returns
        -------
        numpy.ndarray
            The MW of each row: its sum, unless a rating binds.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.nominal_power_rows([[2, 2, 1, 0]], network.terminals).tolist()
        [5.0]
        """
        return self._delivery.nominal(self._rows(power_mw, names))

    def importance(self, terminal: Hashable | None = None) -> pd.DataFrame:
        """How much each component matters to a risk R.

        With R+ for the risk while a component is failed, R− while it is up, and q for its ``probability``
        of being failed, ``birnbaum`` is R+ − R−, ``criticality`` is q (R+ − R−) / R,
        ``risk_achievement_worth`` is R+ / R and ``risk_reduction_worth`` is R / R−. A member of a
        common-cause group is rated by its own failures, beside the cause.

        Parameters
        ----------
        terminal
            R is the probability that this terminal is not served. By default R is the expected MW lost, or
            for a model of loads alone, the expected customers without supply. So in a model with both, name
            a load to rank by its supply.

        Returns
        -------
        pandas.DataFrame
            Those five measures for each component, the most critical first.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.importance().index[:2].tolist()
        ['TU', 'TG']
        """
        connectivity, system = self._connectivity, self._system
        if terminal is not None:
            loss = np.zeros(len(connectivity.slices.owners))
            loss[connectivity.slices.lowest[self._indices([terminal])]] = 1
        elif not system.generators:
            loss = connectivity.slices.by_slice(system.customers)
        elif system.binding(system.capacities):
            return self._importance(losses_by_state(self._delivery))
        else:
            loss = connectivity.slices.by_slice(system.capacities)
        parts = [
            weight * np.array(self._engine.states(priors, self._seen, loss)) for weight, priors in self._cases
        ]
        return self._importance(parts)

    def bayesian_network(
        self, capacity: bool | float = False, combinations: bool = False
    ) -> "DiscreteBayesianNetwork":
        """The network in pgmpy, without its evidence.

        Parameters
        ----------
        capacity
            Whether to add a node of that name, whose states are the deliverable MW. By default not. A number
            is a step in MW, for a model with too many different sums. The sum is then rounded down, once:
            with a step of 25, the state 3000 stands for 3000 MW or more, but less than 3025. A warning says
            if that lowers the mean by more than 1%.
        combinations
            Whether to add the node ``combination``, with a state for each set of served terminals. It takes
            up to 10 terminals. By default not.

        Returns
        -------
        pgmpy.models.DiscreteBayesianNetwork
            A variable for each component, and ``<name>_served`` for each terminal. Helpers start with
            ``_``, and say what they are about, as in ``_EW1_cut_off``.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.bayesian_network().get_cpds("EW1_served").state_names["EW1_served"]
        ['no', 'yes']
        >>> fn.compile(fn.read("ieee-rts-79")).bayesian_network(capacity=25).states["capacity"][-3:]
        [3350.0, 3375.0, 3400.0]
        """
        from farmnet.bayes.pgmpy.expansion import expand

        if self.evidence:
            warn("A pgmpy network holds no evidence. Pass evidence=network.evidence to its queries.")
        return expand(self._connectivity, self._priors, capacity, combinations)

    def __repr__(self) -> str:
        given = f", given {self.evidence}" if self.evidence else ""
        count = len(self._system.processes)
        return f"<Network: {len(self.terminals)} terminals, {count} failure processes{given}>"

    @property
    def _delivery(self) -> Delivery:
        return Delivery(self._engine, [Case(w / self._likelihood, p) for w, p in self._cases], self._seen)

    @property
    def _observes_service(self) -> bool:
        return bool(self._seen)

    def _weigh(self, priors: np.ndarray) -> float:
        return self._engine.probability(priors, self._seen) if self._seen else 1.0

    def _joint(self, priors: np.ndarray) -> np.ndarray:
        return self._engine.states(priors, self._seen)[0] if self._seen else priors

    @cached_property
    def _position(self) -> dict[Hashable, int]:
        return {terminal.name: k for k, terminal in enumerate(self._system.terminals)}

    @cached_property
    def _service_variables(self) -> dict[str, int]:
        return {f"{self._system.text(name)}_served": k for name, k in self._position.items()}

    def _indices(self, names: Names | None) -> list[int]:
        if names is None:
            return []
        listed: list[Any] = list(names) if is_several(names) else [names]
        for name in listed:
            if not is_label(name) or name not in self._position:
                raise ModelError(
                    f"The model has no turbine, unit or load {name!r}.{suggest(name, self._position)}"
                )
        return [self._position[name] for name in listed]

    def _with(self, served: Names, unserved: Names, more: Iterable[tuple[int, bool]] = ()) -> Seen | None:
        """The evidence on terminals with these added; None if it contradicts itself."""
        added = [*((k, True) for k in self._indices(served)), *((k, False) for k in self._indices(unserved))]
        seen = dict(self._seen)
        for k, is_served in (*added, *more):
            if seen.setdefault(k, is_served) != is_served:
                return None
        return seen

    def _power(self, power: Power) -> np.ndarray:
        if not self._system.generators:
            raise ModelError("The model has no turbine or unit, so it delivers no power. Use availability.")
        if power is None:
            return self._system.capacities
        if not isinstance(power, Mapping | pd.Series):
            raise ModelError("power maps each turbine and unit to its MW.")
        power = dict(power.items())
        for name, mw in power.items():
            if not is_number(mw):
                raise ModelError(f"The power of {name} is {mw!r}. Give a number of MW.")
        rest = {t.name: t.capacity_mw for t in self._system.generators if t.name not in power}
        if missing := [name for name, mw in rest.items() if mw is None]:
            raise ModelError(f"{some(missing)} has no capacity_mw, and power does not name it. Give either.")
        return self._rows([[*power.values(), *rest.values()]], [*power, *rest])[0]

    def _rows(self, power_mw: Any, names: Sequence[Hashable]) -> np.ndarray:
        columns, given = self._indices(list(names)), np.asarray(power_mw, dtype=float)
        if loads := [
            name for name, k in zip(names, columns, strict=True) if self._system.terminals[k].kind == "load"
        ]:
            raise ModelError(f"{some(loads)} is a load. Give power only for turbines and units.")
        if missing := {terminal.name for terminal in self._system.generators} - set(names):
            raise ModelError(
                f"The power of {some(sorted(missing, key=str))} is missing. Give each turbine's and unit's."
            )
        if given.ndim != 2 or given.shape[1] != len(columns):
            raise ModelError(f"The power needs a column for each of its {len(columns)} names.")
        if (bad := ~(np.isfinite(given) & (given >= 0))).any():
            raise ModelError(f"The power of {list(names)[bad.any(axis=0).argmax()]} must be 0 MW or more.")
        rows = np.zeros((len(given), len(self._position)))
        rows[:, columns] = given
        return rows


def delivery_of(network: Network, frequencies: bool = False) -> Delivery:
    """The power of a network under its evidence, as the studies need it.

    With ``frequencies``, its results carry those if they exist: with no evidence, and all durations known.
    """
    system = network._system
    if frequencies and not (network.evidence or system.untimed):
        return Delivery(network._engine, with_frequencies(network._priors), {})
    return network._delivery


def with_priors(network: Network, priors: Priors) -> Network:
    """The same compiled network and evidence under other priors."""
    changed = copy.copy(network)
    changed._priors = priors
    return changed.given()


def by_wind(network: Network) -> list[Delivery]:
    """The power of a network in each band of its wind, as if that band were certain."""
    if len(network._priors.bands) == 1:
        return [network._delivery]
    return [with_priors(network, priors)._delivery for priors in network._priors.by_band()]
