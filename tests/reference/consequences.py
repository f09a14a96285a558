"""Who loses what while some stages hold at once."""

from collections import Counter
from functools import cache

from .flows import conductors, delivered
from .parts import YEAR, linear_power


class Consequences:
    """Each method takes the frozenset of the effects that hold, and remembers its answer."""

    def __init__(self, network, dead_ties, wind):
        self.network = network
        self.dead_ties = dead_ties
        self.wind = tuple(wind)
        self.live = cache(lambda removed: network.live(removed, self.dead_ties))
        self.lacking = cache(self.lacking)
        self.generation_lost = cache(self.generation_lost)
        self.output = cache(self.output)

    def served(self, effects):
        live = self.live(union(effects, "removed"))
        return (live & self.network.terminals) - union(effects, "stopped")

    def lacking(self, effects):
        """For each load, the share that is not supplied."""
        served = self.served(effects)
        shares = {load: int(load in served) for load in self.network.loads}
        for load, share in union(effects, "shares"):
            shares[load] = min(shares[load], share)
        return tuple(float(1 - share) for share in shares.values())

    def lacking_by_plan(self, effects):
        return self.lacking(frozenset(effect for effect in effects if effect.planned))

    def generation_lost(self, effects):
        """`{figure: its value if this state lasted for ever}` for the turbines and units."""
        network = self.network
        if not network.generators:
            return {}
        served = self.served(effects) & set(network.generators)
        # Unless a failure depends on the wind, a state meets each hour of it equally often in the long run.
        speeds = tuple(effect.speed for effect in effects if effect.speed is not None) or self.wind
        now = self.output(served, union(effects, "caps"), union(effects, "removed"), speeds)
        healthy = self.output(frozenset(network.generators), frozenset(), frozenset(), speeds)
        lost = {figure: healthy[figure] - now[figure] for figure in healthy}
        lost |= {("unavailability", network.names[node]): node not in served for node in network.generators}
        for node in network.generators:
            lost["healthy_capacity_mw", network.names[node]] = healthy[
                "capacity_lost_mw", network.names[node]
            ]
        for node in network.of_kind("turbine") if self.wind else ():
            lost["gross_energy_mwh", network.names[node]] = healthy["loee_mwh", network.names[node]]
        return lost | {
            "healthy_capacity_mw": healthy["capacity_lost_mw"],
            "gross_energy_mwh": healthy["loee_mwh"],
        }

    def output(self, served, caps, removed, speeds):
        """Capacity and yearly energy, each under the name of its loss."""
        network = self.network
        lines = conductors(network, removed, self.dead_ties, caps)
        cap = {
            node: min([network.data[node]["capacity_mw"], *(mw for capped, mw in caps if capped == node)])
            for node in served
        }
        shares = delivered(lines, cap)
        output = {"capacity_lost_mw": sum(shares.values()), "loee_mwh": 0}
        output |= {
            ("capacity_lost_mw", network.names[node]): shares.get(node, 0) for node in network.generators
        }
        turbines = network.of_kind("turbine") if self.wind else []
        output |= {("loee_mwh", network.names[node]): 0 for node in turbines}
        for speed, hours in Counter(speeds).items():
            power = {
                node: min(cap[node], linear_power(network.data[node], speed)) for node in served & {*turbines}
            }
            for node, mw in delivered(lines, power).items():
                output["loee_mwh"] += mw * YEAR * hours / len(speeds)
                output["loee_mwh", network.names[node]] += mw * YEAR * hours / len(speeds)
        return output


def union(effects, field):
    return frozenset().union(*(getattr(effect, field) for effect in effects))
