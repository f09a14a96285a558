"""Semi-Markov processes: any distribution of the stay in each state."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.processes.laws import Law, Quantity, TimeInput, as_law, is_symbolic, race
from farmnet.processes.stationary import Transitions, by_state, checked, states_of, stationary
from farmnet.processes.values import InSymbols, Values, in_symbols
from farmnet.units import HOURS_PER_YEAR


class SemiMarkov:
    """A process that jumps by an embedded chain and stays in each state for a time of any distribution.

    The steady state is ``P_i = π_i m_i / Σ π_j m_j``, with ``π`` the stationary vector of the embedded chain
    and ``m`` the mean stays. It can be an element's ``process``: with symbols, through ``with_values``.

    Parameters
    ----------
    transitions
        ``{(from, to): probability}``, as numbers or SymPy expressions. Those out of each state sum to 1.
    stays
        ``{state: time}`` in hours: a SciPy distribution, an ``Exponential``, or a number or expression for a
        fixed time.

    Attributes
    ----------
    states
        The states, in the order in which they are first named.

    References
    ----------
    "Wind farm availability modeling based on Bayesian networks and semi-Markov processes".

    Examples
    --------
    >>> import farmnet as fn
    >>> from scipy import stats
    >>> stays = {"up": stats.weibull_min(2, scale=4000), "down": 60}
    >>> fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, stays).steady_state().round(4).to_dict()
    {'up': 0.9834, 'down': 0.0166}
    """

    _in_symbols: InSymbols | None = None

    def __init__(self, transitions: Transitions, stays: Mapping[Hashable, TimeInput]) -> None:
        self.transitions = checked(transitions, "probability")
        self.states = states_of(self.transitions)
        self._clocks: dict[Hashable, list[tuple[Hashable, Law]]] = {}
        if isinstance(stays, pd.Series):
            stays = stays.to_dict()
        for state in (*self.states, *stays):
            if state not in stays or state not in self.states:
                raise ModelError(f"The state {state} needs both a stay and a transition out of it.")
        self.stays = {state: as_law(stays[state], f"The stay in {state}") for state in self.states}
        self._means = [self.stays[state].mean() for state in self.states]
        check_rows(self.states, self.transitions)

    @staticmethod
    def competing(clocks: Mapping[tuple[Hashable, Hashable], TimeInput]) -> "SemiMarkov":
        """A process whose transitions race: on entering a state its clocks start, and the first one wins.

        With ``F`` a clock's distribution and ``S = 1 - F``, clock ``j`` wins with the probability
        ``∫ Π S_k dF_j``, the product being over the other clocks. The mean stay is ``∫ Π S_k dt``, over all.

        Parameters
        ----------
        clocks
            ``{(from, to): time}`` in hours, each in a form that ``stays`` takes. Clocks that compete may be
            symbolic only if all are ``Exponential``, and no two may run out at the same instant.

        Returns
        -------
        SemiMarkov
            The process.

        Examples
        --------
        >>> import farmnet as fn
        >>> clocks = {("up", "down"): fn.Exponential(4000), ("up", "service"): 4000}
        >>> serviced = fn.SemiMarkov.competing(clocks | {("down", "up"): 100, ("service", "up"): 8})
        >>> round(serviced.transitions["up", "service"], 4)
        0.3679
        """
        exits: dict[Hashable, list[tuple[Hashable, Law]]] = {}
        for (start, finish), time in clocks.items():
            exits.setdefault(start, []).append((finish, as_law(time, f"The time from {start} to {finish}")))
        transitions, stays = {}, {}
        for start, row in exits.items():
            chances, mean = race([law for _, law in row])
            stays[start] = row[0][1] if len(row) == 1 else mean
            transitions.update({(start, finish): p for (finish, _), p in zip(row, chances, strict=True)})
        process = SemiMarkov(transitions, stays)
        process._clocks = exits
        return process

    @property
    def symbolic(self) -> bool:
        """Whether any parameter is a SymPy expression."""
        return any(is_symbolic(value) for value in (*self.transitions.values(), *self._means))

    def with_values(self, values: Values) -> "SemiMarkov":
        """The process with numbers for its symbols. On an element, its ``formula`` is in those symbols.

        Parameters
        ----------
        values
            A number for each symbol, by the symbol or by its name.

        Returns
        -------
        SemiMarkov
            A process of numbers. This one stays as it is.

        Examples
        --------
        >>> import farmnet as fn
        >>> from sympy import Symbol
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": Symbol("T"), "down": 10})
        >>> cycle.with_values({"T": 90}).steady_state().round(3).to_dict()
        {'up': 0.9, 'down': 0.1}
        """
        clocks = {(a, b): law for a, row in self._clocks.items() for b, law in row}
        if clocks:
            quantities = [(law.mean(), f"mean time from {a} to {b}", "h") for (a, b), law in clocks.items()]
        else:
            quantities = [
                (p, f"chance of a jump from {a} to {b}", "") for (a, b), p in self.transitions.items()
            ]
            quantities += [(law.mean(), f"mean stay in {state}", "h") for state, law in self.stays.items()]
        form = in_symbols(self, values, quantities)
        if clocks:
            process = SemiMarkov.competing({pair: form.law(law) for pair, law in clocks.items()})
        else:
            transitions = {pair: form.number(p) for pair, p in self.transitions.items()}
            process = SemiMarkov(transitions, {state: form.law(law) for state, law in self.stays.items()})
        process._in_symbols = form if form.values else self._in_symbols
        return process

    def steady_state(self) -> pd.Series:
        """The long-run probability of each state.

        Returns
        -------
        pandas.Series
            A probability for each state. With symbols, each is a SymPy expression.

        Examples
        --------
        >>> import farmnet as fn
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> cycle.steady_state().round(3).to_dict()
        {'up': 0.9, 'down': 0.1}
        """
        return by_state(self.states, self.shares(), "probability")

    def shares(self) -> list[Quantity]:
        """The steady state as a plain list, with formulas left as they were derived.

        Returns
        -------
        list
            A probability for each of ``states``.

        Examples
        --------
        >>> import farmnet as fn
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> [round(share, 3) for share in cycle.shares()]
        [0.9, 0.1]
        """
        return [visits * mean for visits, mean in zip(self._visits, self._means, strict=True)]

    def frequencies(self) -> pd.Series:
        """How often each state is entered from another.

        Returns
        -------
        pandas.Series
            Entries per year.

        Examples
        --------
        >>> import farmnet as fn
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> cycle.frequencies().round(1).to_dict()
        {'up': 87.6, 'down': 87.6}
        """
        visits = zip(self.states, self._visits, strict=True)
        entries = (HOURS_PER_YEAR * per_hour * self._leaves(state) for state, per_hour in visits)
        return by_state(self.states, entries, "per_year")

    def mean_durations(self) -> pd.Series:
        """The mean time in each state before the process moves to another.

        A jump from a state to itself does not end that time.

        Returns
        -------
        pandas.Series
            Hours. It is infinite for a state that is never left.

        Examples
        --------
        >>> import farmnet as fn
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> cycle.mean_durations().to_dict()
        {'up': 90.0, 'down': 10.0}
        """
        leaves = [self._leaves(state) for state in self.states]
        hours = (m / p if p != 0 else np.inf for m, p in zip(self._means, leaves, strict=True))
        return by_state(self.states, hours, "hours")

    def flows(self) -> dict[tuple[Hashable, Hashable], Quantity]:
        """How often each transition is made.

        Returns
        -------
        dict
            ``{(from, to): transitions per year}``.

        Examples
        --------
        >>> import farmnet as fn
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> round(cycle.flows()["up", "down"], 1)
        87.6
        """
        visits = dict(zip(self.states, self._visits, strict=True))
        return {pair: HOURS_PER_YEAR * visits[pair[0]] * p for pair, p in self.transitions.items()}

    def draw(self, state: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw stays in one state, and the state that follows each. The simulation calls this.

        Parameters
        ----------
        state
            The position of the state in ``states``.
        count
            How many stays to draw.
        rng
            The NumPy generator to draw from.

        Returns
        -------
        hours : numpy.ndarray
            The length of each stay.
        following : numpy.ndarray
            The position in ``states`` of the state after each stay.

        Examples
        --------
        >>> import farmnet as fn
        >>> import numpy as np
        >>> cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, {"up": 90, "down": 10})
        >>> hours, following = cycle.draw(0, 2, np.random.default_rng(1))
        >>> hours.tolist(), following.tolist()
        ([90.0, 90.0], [1, 1])
        """
        name = self.states[state]
        if name in self._clocks:
            targets = [self.states.index(finish) for finish, _ in self._clocks[name]]
            times = np.array([law.rvs(size=count, random_state=rng) for _, law in self._clocks[name]], float)
            return np.maximum(times.min(axis=0), 0), np.take(targets, times.argmin(axis=0))
        exits = {self.states.index(b): p for (a, b), p in self.transitions.items() if a == name}
        hours = np.maximum(self.stays[name].rvs(size=count, random_state=rng), 0.0)
        steps = np.cumsum(list(exits.values()))[:-1]
        return hours, np.take(list(exits), np.searchsorted(steps, rng.random(count), side="right"))

    def _leaves(self, state: Hashable) -> Any:
        """The probability that a stay in this state ends in another."""
        return sum(p for (start, finish), p in self.transitions.items() if start == state and finish != state)

    @cached_property
    def _visits(self) -> list[Any]:
        """Visits to each state per hour."""
        embedded = stationary(self.states, self.transitions)
        cycle = sum(share * mean for share, mean in zip(embedded, self._means, strict=True))
        return [share / cycle for share in embedded]

    def __repr__(self) -> str:
        return f"{type(self).__name__}(states={self.states})"


def check_rows(states: tuple[Hashable, ...], transitions: Transitions) -> None:
    """The probabilities out of each state must sum to 1, as far as numbers can tell."""
    totals: dict[Hashable, Any] = dict.fromkeys(states, 0)
    for (start, _), probability in transitions.items():
        totals[start] += probability
    for state, total in totals.items():
        if not getattr(total, "free_symbols", None) and abs(total - 1) > 1e-9:
            raise ModelError(
                f"The probabilities out of the state {state} sum to {total}. They must sum to 1."
            )
