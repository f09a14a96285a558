"""Other ways to write the same system down. Each gives the new graph and `{old name: new name}`."""

PROTECTIVE = ("breaker", "fuse")
OF_SWITCHES = ("switching_hours", "switch_failure_probability", "manual_switching_hours", "reclose_hours")

LABELS = {
    "ints": lambda number: number,
    "tuples": lambda number: (number % 3, f"x{number}"),
    "strings": lambda number: f"Čvor {number}",
    "names that print alike": lambda number: str(number // 2) if number % 2 else number // 2,
}


def names_of(graph):
    return [*graph, *(name for *_, name in graph.edges(data="name") if name is not None)]


def unchanged(graph):
    return {name: name for name in names_of(graph)}


def build(like, nodes, edges, groups):
    graph = type(like)(**like.graph)
    for node, data in nodes:
        graph.add_node(node, **data)
    for first, second, data in edges:
        graph.add_edge(first, second, **data)
    if groups:
        graph.graph["common_causes"] = groups
    return graph


def groups_of(graph):
    return graph.graph.get("common_causes", [])


def relabelled(graph, dice, label):
    old = names_of(graph)
    # Nodes are numbered first, so that the names which print alike are those of two nodes or of two edges.
    numbers = dice.sample(range(len(graph)), len(graph))
    numbers += dice.sample(range(100, 100 + len(old) - len(graph)), len(old) - len(graph))
    new = {name: label(number) for name, number in zip(old, numbers, strict=True)}

    def renamed(data):
        data = dict(data)
        if "name" in data:
            data["name"] = new[data["name"]]
        if "switches" in data:
            data["switches"] = {new[end]: kind for end, kind in data["switches"].items()}
        return data

    def member(name):
        if name in new:
            return new[name]
        owner, part = name.split(".")
        printed = [str(other) for other in new.values()]
        quoted = isinstance(new[owner], str) and printed.count(new[owner]) > 1
        return f"{new[owner]!r}.{part}" if quoted else f"{new[owner]}.{part}"

    nodes = [(new[node], data) for node, data in graph.nodes(data=True)]
    edges = [(new[first], new[second], renamed(data)) for first, second, data in graph.edges(data=True)]
    groups = [group | {"members": [member(name) for name in group["members"]]} for group in groups_of(graph)]
    return build(graph, nodes, edges, groups), new


def reordered(graph, dice):
    def shuffled(items):
        items = list(items)
        return dice.sample(items, len(items))

    def mixed(data):
        data = dict(shuffled(data.items()))
        if "parts" in data:
            data["parts"] = shuffled(data["parts"])
        if "switches" in data:
            data["switches"] = dict(shuffled(data["switches"].items()))
        return data

    nodes = [(node, mixed(data)) for node, data in shuffled(graph.nodes(data=True))]
    edges = [
        (*(ends if graph.is_directed() else shuffled(ends)), mixed(data))
        for *ends, data in shuffled(graph.edges(data=True))
    ]
    groups = [group | {"members": shuffled(group["members"])} for group in shuffled(groups_of(graph))]
    return build(graph, nodes, edges, groups), unchanged(graph)


def with_switch_at(end, data, whole):
    """A half's attributes, with the switch of the whole edge at that end and with no other."""
    kinds = whole.get("switches", {})
    if not kinds:
        return data
    data = {name: value for name, value in data.items() if name not in (*OF_SWITCHES, "switches")}
    if end not in kinds:
        return data
    data |= {name: whole[name] for name in OF_SWITCHES if name in whole} | {"switches": {end: kinds[end]}}
    if kinds[end] != "breaker":
        data.pop("reclose_hours", None)
    if kinds[end] in PROTECTIVE and any(kind not in PROTECTIVE for kind in kinds.values()):
        data.pop("switch_failure_probability", None)  # it was the chance of the switch at the other end
    return data


def has_transients(data):
    return "transient_rate" in data or "transient_rate_per_km" in data


def ties_of(data):
    return [end for end, kind in data.get("switches", {}).items() if kind == "tie"]


def halves(graph, near, far, whole, share):
    """The joint's attributes and those of both halves. The near one has `share` of the length."""
    rating = {"rating_mw": whole["rating_mw"]} if "rating_mw" in whole else {}
    first = dict(whole)
    second = rating if share == 1 else {name: value for name, value in whole.items() if name != "name"}
    joint = {}
    if "x" in graph.nodes[near]:
        joint = {
            axis: (1 - share) * graph.nodes[near][axis] + share * graph.nodes[far][axis] for axis in "xy"
        }
    elif "length_km" in whole and share < 1:
        first["length_km"], second["length_km"] = share * whole["length_km"], (1 - share) * whole["length_km"]
    first, second = with_switch_at(near, first, whole), with_switch_at(far, second, whole)
    for half in first, second:
        if has_transients(half) and "switching_hours" in whole:  # their length, if no breaker or fuse trips
            half["switching_hours"] = whole["switching_hours"]
    return joint, first, second


def split(graph, dice, chosen, share=1):
    """Put a joint into each edge whose attributes are `chosen`. With a `share` of 1, one half is perfect."""
    nodes, edges = list(graph.nodes(data=True)), []
    for number, (*ends, whole) in enumerate(graph.edges(data=True)):
        if not chosen(whole):
            edges.append((*ends, whole))
            continue
        near, far = dice.sample(ends, 2)
        if has_transients(whole) and far in ties_of(whole):  # the tie may set their length
            near, far = far, near
        joint, first, second = halves(graph, near, far, whole, share)
        nodes.append((f"joint {number}", joint))
        edges.append((near, f"joint {number}", first))
        edges.append((f"joint {number}", far, second | {"name": f"rest of {whole.get('name', number)}"}))
    return build(graph, nodes, edges, groups_of(graph)), unchanged(graph)


def goes_by_the_km(data):
    """Whether all the failures of an edge are in proportion to its length."""
    rows = [row for row in data.get("parts", []) if row["part"] != "drive"]
    if any("length_km" in row for row in rows):
        return False
    others = {"wind_failure_rate", "protection_failure_rate", "derated_mw"}
    return all("failure_rate_per_km" in row and not others & {*row, *data} for row in rows or [data])


def shares_its_rate(graph):
    """Chooses the edges that only fail by the km, and so fail as often when their length is shared."""
    owners = [member.split(".")[0] for group in groups_of(graph) for member in group["members"]]

    def chosen(data):
        transients = "transient_rate" in data or (has_transients(data) and ties_of(data))
        return goes_by_the_km(data) and not transients and data.get("name") not in owners

    return chosen
