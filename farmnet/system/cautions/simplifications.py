"""The simplifications that docs/failures.md lists, and whether they bear on a model."""

from farmnet.system.cautions import derating, planned, protection, ratings, shedding, ties
from farmnet.system.system import System


def warn_of_simplifications(system: System) -> None:
    """Warn of each one that can change this system's figures by much."""
    for caution in (
        ties.needed_when_healthy,
        ties.needed_after_one_fault,
        ties.needed_while_derated,
        ties.needed_after_two_faults,
        ratings.overloads_at_peak,
        shedding.overloads_after_several_faults,
        shedding.order_of_shedding,
        ratings.local_exchange,
        ratings.between_grid_nodes,
        protection.beside_stuck_switches,
        derating.under_other_names,
        derating.beside_stuck_switches,
        protection.restarted_clocks,
        planned.overlapping_plans,
    ):
        if message := caution(system):
            system.warn(message)
