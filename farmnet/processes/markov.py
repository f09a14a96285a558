"""Markov chains in continuous and in discrete time."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, suggest
from farmnet.processes.laws import Exponential, Quantity, is_symbolic
from farmnet.processes.semi_markov import SemiMarkov, check_rows
from farmnet.processes.stationary import Transitions, by_state, checked, states_of, stationary
from farmnet.processes.values import InSymbols, Values, in_symbols
from farmnet.units import HOURS_PER_YEAR

Start: TypeAlias = Hashable | Mapping[Hashable, float] | pd.Series | None
"""A state, ``{state: probability}``, or None for the first state."""


class _Chain:
    """What both kinds of chain derive from the weights of their transitions."""

    _stay_unit = 1
    _frequency_name, _time_name = "per_step", "steps"

    def __init__(self, weights: Transitions) -> None:
        self.states = states_of(weights)
        self._weights = {pair: weight for pair, weight in weights.items() if pair[0] != pair[1]}
        self._exits: dict[Hashable, Any] = dict.fromkeys(self.states, 0)
        for (start, _), weight in self._weights.items():
            self._exits[start] += weight

    @property
    def symbolic(self) -> bool:
        """Whether any parameter is a SymPy expression."""
        return any(is_symbolic(weight) for weight in self._weights.values())

    def steady_state(self) -> pd.Series:
        """The long-run probability of each state.

        A state that the chain leaves for good has the probability 0. A chain that can end in either of two
        separate sets of states has no single steady state, and raises a ``ModelError``.

        Returns
        -------
        pandas.Series
            A probability for each state. With symbols, each is a SymPy expression.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
        >>> chain.steady_state().round(3).to_dict()
        {'up': 0.98, 'down': 0.02}
        """
        return by_state(self.states, stationary(self.states, self._weights), "probability")

    def frequencies(self) -> pd.Series:
        """How often each state is entered: its probability times the sum of the transitions that leave it.

        Returns
        -------
        pandas.Series
            Entries per year, or per step of a discrete chain.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
        >>> chain.frequencies().round(3).to_dict()
        {'up': 1.96, 'down': 1.96}
        """
        shares = zip(stationary(self.states, self._weights), self._exits.values(), strict=True)
        return by_state(self.states, (share * out for share, out in shares), self._frequency_name)

    def mean_durations(self) -> pd.Series:
        """The mean stay in each state: the inverse of the sum of the transitions that leave it.

        Returns
        -------
        pandas.Series
            Hours, or steps of a discrete chain. It is infinite for a state that is never left.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
        >>> chain.mean_durations().round(1).to_dict()
        {'up': 4380.0, 'down': 89.4}
        """
        stays = (self._stay_unit / out if out != 0 else np.inf for out in self._exits.values())
        return by_state(self.states, stays, self._time_name)

    def _generator(self) -> np.ndarray:
        matrix = np.zeros((len(self.states),) * 2, dtype=object if self.symbolic else float)
        index = {state: k for k, state in enumerate(self.states)}
        for (start, finish), weight in self._weights.items():
            matrix[index[start], index[finish]] = weight
        np.fill_diagonal(matrix, [-out for out in self._exits.values()])
        return matrix

    def _over_time(self, times: Any, start: Start) -> pd.DataFrame:
        if isinstance(start, pd.Series):
            start = start.to_dict()
        if not isinstance(start, Mapping | Hashable):
            raise ModelError("Give start as a state, or as {state: probability}.")
        shares = start if isinstance(start, Mapping) else {self.states[0] if start is None else start: 1}
        for state in shares:
            if state not in self.states:
                raise ModelError(f"The chain has no state {state!r}.{suggest(state, self.states)}")
        if abs(sum(shares.values()) - 1) > 1e-9 or min(shares.values()) < 0:
            raise ModelError("The starting probabilities must be 0 or more and sum to 1.")
        times = list(times) if isinstance(times, Iterable) else [times]
        if any(not is_symbolic(time) and not 0 <= time < np.inf for time in times):
            raise ModelError(f"Give {self._time_name} that are finite and 0 or more.")
        first = np.array([shares.get(state, 0) for state in self.states])
        rows = [first @ self._transition_matrix(time) for time in times]
        index = pd.Index(times, name=self._time_name)
        return pd.DataFrame(rows, index, pd.Index(self.states, tupleize_cols=False))

    def _transition_matrix(self, time: Any) -> np.ndarray:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}(states={self.states})"


class MarkovChain(_Chain):
    """A Markov chain in continuous time, in numbers or in SymPy expressions.

    With ``Q`` the matrix of the rates, whose diagonal makes each row sum to 0, the probabilities after ``t``
    years are ``P(t) = P(0) exp(Q t)``, and the steady state solves ``P Q = 0``. It can be an element's
    ``process``: with symbols, through ``with_values``.

    Parameters
    ----------
    rates
        ``{(from, to): rate per year}``. A state is any label, and has no rate to itself.

    Attributes
    ----------
    states
        The states, in the order in which they are first named.

    References
    ----------
    A thesis on the reliability of the 35 kV network of Elektroslavonija Osijek.

    Examples
    --------
    >>> import farmnet as fn
    >>> from sympy import symbols
    >>> lam, mu = symbols("lambda mu", positive=True)
    >>> fn.MarkovChain({("up", "down"): lam, ("down", "up"): mu}).steady_state()["down"]
    lambda/(lambda + mu)
    """

    _stay_unit = HOURS_PER_YEAR
    _frequency_name, _time_name = "per_year", "hours"
    _in_symbols: InSymbols | None = None

    def __init__(self, rates: Transitions) -> None:
        self.rates = checked(rates, "rate")
        for start, finish in self.rates:
            if start == finish:
                raise ModelError(f"The state {start} has a rate to itself. Give only rates between states.")
        super().__init__(self.rates)

    def probabilities(self, hours: Quantity | Iterable[Quantity], start: Start = None) -> pd.DataFrame:
        """The probability of each state after some time.

        Parameters
        ----------
        hours
            A time in hours, or several. A time may be a SymPy expression.
        start
            The state at the start, or ``{state: probability}``. The default is the first state named.

        Returns
        -------
        pandas.DataFrame
            A row for each time and a column for each state.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
        >>> chain.probabilities([0, 100, 8760], start="up")["down"].round(4).tolist()
        [0.0, 0.0136, 0.02]
        """
        return self._over_time(hours, start)

    def with_values(self, values: Values) -> "MarkovChain":
        """The chain with numbers for its symbols. On an element, its ``formula`` is in those symbols.

        Parameters
        ----------
        values
            A number for each symbol, by the symbol or by its name.

        Returns
        -------
        MarkovChain
            A chain of numbers. This one stays as it is.

        Examples
        --------
        >>> import farmnet as fn
        >>> from sympy import symbols
        >>> lam, mu = symbols("lambda mu", positive=True)
        >>> chain = fn.MarkovChain({("up", "down"): lam, ("down", "up"): mu})
        >>> chain.with_values({lam: 2, mu: 98}).steady_state().round(3).to_dict()
        {'up': 0.98, 'down': 0.02}
        """
        quantities = [(rate, f"rate from {a} to {b}", "1/year") for (a, b), rate in self.rates.items()]
        form = in_symbols(self, values, quantities)
        chain = MarkovChain({pair: form.number(rate) for pair, rate in self.rates.items()})
        chain._in_symbols = form if form.values else self._in_symbols
        return chain

    def as_semi_markov(self) -> SemiMarkov:
        """The same process as an embedded chain with exponential stays.

        Every state needs a rate out of it.

        Returns
        -------
        SemiMarkov
            A process with the same steady state. Build another from its ``transitions`` to try other stays.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
        >>> chain.as_semi_markov().stays["up"]
        Exponential(mean_hours=4380.0)
        """
        for state, out in self._exits.items():
            if out == 0:
                raise ModelError(f"The process never leaves the state {state}. Add a rate out of it.")
        process = SemiMarkov(
            {pair: rate / self._exits[pair[0]] for pair, rate in self.rates.items()},
            {state: Exponential(HOURS_PER_YEAR / out) for state, out in self._exits.items()},
        )
        process._in_symbols = self._in_symbols
        return process

    def _transition_matrix(self, time: Any) -> np.ndarray:
        if self.symbolic or is_symbolic(time):
            import sympy

            return np.array((sympy.Matrix(self._generator()) * time / HOURS_PER_YEAR).exp().tolist())
        from scipy.linalg import expm

        return expm(self._generator() * time / HOURS_PER_YEAR)


class DiscreteMarkovChain(_Chain):
    """A Markov chain that moves in steps, in numbers or in SymPy expressions.

    With ``T`` the matrix of the transitions, the probabilities after ``n`` steps are ``P(n) = P(0) Tⁿ``, and
    the steady state solves ``P T = P``.

    Parameters
    ----------
    transitions
        ``{(from, to): probability per step}``. Unless it is given, the probability of staying in a state is
        what its other transitions leave of 1.

    Attributes
    ----------
    states
        The states, in the order in which they are first named.

    References
    ----------
    A thesis on the reliability of the 35 kV network of Elektroslavonija Osijek.

    Examples
    --------
    >>> import farmnet as fn
    >>> chain = fn.DiscreteMarkovChain({("up", "down"): 0.1, ("down", "up"): 0.6})
    >>> chain.steady_state().round(4).to_dict()
    {'up': 0.8571, 'down': 0.1429}
    """

    def __init__(self, transitions: Transitions) -> None:
        self.transitions = checked(transitions, "probability")
        super().__init__(self.transitions)
        for state, out in self._exits.items():
            self.transitions.setdefault((state, state), 1 - out if is_symbolic(out) else max(1 - out, 0))
        check_rows(self.states, self.transitions)

    def probabilities(self, steps: Quantity | Iterable[Quantity], start: Start = None) -> pd.DataFrame:
        """The probability of each state after some steps.

        Parameters
        ----------
        steps
            A whole number of steps, or several. A number may be a SymPy expression.
        start
            The state at the start, or ``{state: probability}``. The default is the first state named.

        Returns
        -------
        pandas.DataFrame
            A row for each number of steps and a column for each state.

        Examples
        --------
        >>> import farmnet as fn
        >>> chain = fn.DiscreteMarkovChain({("up", "down"): 0.1, ("down", "up"): 0.6})
        >>> chain.probabilities([1, 2])["up"].round(2).tolist()
        [0.9, 0.87]
        """
        return self._over_time(steps, start)

    def _transition_matrix(self, time: Any) -> np.ndarray:
        step = self._generator() + np.eye(len(self.states), dtype=int)
        if is_symbolic(time):
            import sympy

            return np.array((sympy.Matrix(step) ** time).tolist())
        if time != int(time):
            raise ModelError(f"A discrete chain moves in whole steps, not {time}.")
        return np.linalg.matrix_power(step, int(time))
