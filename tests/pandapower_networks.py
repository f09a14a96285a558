"""Fresh copies of pandapower's networks, which take far longer to make than to copy."""

import copy
import sys
from functools import cache, partial
from unittest import mock

import pytest


def fresh(maker="create_empty_network"):
    """What a function of ``pandapower`` or ``pandapower.networks`` returns."""
    return copy.deepcopy(_made(maker))


@cache
def _made(maker):
    pandapower, networks = map(pytest.importorskip, ("pandapower", "pandapower.networks"))
    make = getattr(pandapower, maker, None) or getattr(networks, maker)
    # mv_oberrhein runs one power flow, for which Numba would compile for seconds.
    plain = partial(pandapower.runpp, numba=False)
    with mock.patch.object(sys.modules[make.__module__], "runpp", plain, create=True):
        return make()
