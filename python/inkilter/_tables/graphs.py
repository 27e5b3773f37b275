"""A NetworkX graph of roads, and the stops in it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .._costs.matrix import check_size
from .._costs.metrics import Floats, checked_points
from .._costs.network import Network
from .._instance.draft import Draft
from .._values.errors import InputError
from .._values.labels import Labels, listed, plain, show
from . import naming, words
from .hints import Hints

#: No sum of lengths may reach the mark of a forbidden step, or overflow a float.
_LARGEST_SUM = {int: 2**62, float: 1e300}


def read(graph: Any, stops: Any, weight: Any, names: Any, hints: Hints) -> Draft:
    if not (hasattr(graph, "is_directed") and hasattr(graph, "edges")):
        raise InputError(f"from_graph takes a NetworkX graph, not {show(graph)}")
    if not isinstance(weight, str):
        raise InputError(f"weight must be the name of the edges' attribute, not {show(weight)}")
    nodes = Labels(list(graph))
    stop_labels, places = _stops(nodes.names if stops is None else stops, nodes, hints)
    check_size(len(stop_labels))
    labels = stop_labels if names is None else Labels(names)
    if len(labels) != len(stop_labels):
        raise InputError(f"there are {len(labels)} labels for {len(stop_labels)} stops")
    arcs = []
    lengths = []
    for tail, head, length in graph.edges(data=weight):
        if tail != head and (length := _length(tail, head, plain(length), weight)) != math.inf:
            arcs.append((nodes.get(tail), nodes.get(head)))
            lengths.append(length)
    kind = int if all(type(length) is int for length in lengths) else float
    if any(length > _LARGEST_SUM[kind] for length in lengths) or sum(lengths) > _LARGEST_SUM[kind]:
        raise InputError(f"the edges' {show(weight)} add up to more than the limit of {_LARGEST_SUM[kind]:.3g}")
    if not graph.is_directed():
        arcs = arcs + [(head, tail) for tail, head in arcs]
        lengths = lengths * 2
    network = Network(
        tuple(nodes.names),
        np.array(arcs, dtype=np.uint32).reshape(-1, 2),
        np.array(lengths, dtype=np.int64 if kind is int else np.float64),
        tuple(nodes.index(stop, "the stops") for stop in places),
    )
    hints.note(f"shortest paths by {show(weight)} through a graph of {len(nodes):,} nodes")
    points = _degrees(graph, places)
    draft = Draft(network.costs(), labels, points=points, geographic=points is not None, network=network)
    # OSMnx has its lengths in metres and its travel times in seconds.
    of_map = {"length": "metres", "travel_time": "s"}.get(weight) if "crs" in graph.graph else None
    draft.stated_unit = of_map or words.unit(weight, words.TIME(weight))
    return draft


def _stops(stops: Any, nodes: Labels, hints: Hints) -> tuple[Labels, list[Any]]:
    """The stops' labels and their nodes, which several may share."""
    if isinstance(stops, Mapping):
        places = list(map(plain, stops.values()))
        # A mapping from nodes to other things, such as a view of the graph's own, lists those nodes.
        if None not in map(nodes.get, places) or None in map(nodes.get, stops):
            return Labels(stops), places
    places = listed(stops, "the stops")
    is_hashable = all(isinstance(place, Hashable) for place in places)
    return (naming.distinct(places, hints) if is_hashable else Labels(places)), places


def _degrees(graph: Any, stops: list[Any]) -> Floats | None:
    """The latitudes and longitudes of the stops, if the graph keeps them as OSMnx does. They serve for the map."""
    if str(graph.graph.get("crs")).lower() != "epsg:4326":
        return None
    try:
        return checked_points([[graph.nodes[stop].get(axis) for axis in "yx"] for stop in stops], None, "haversine")[0]
    except InputError:
        return None


def _length(tail: Any, head: Any, length: Any, weight: str) -> float:
    if length is None:
        raise InputError(f"the edge from {show(tail)} to {show(head)} has no {show(weight)}")
    if not isinstance(length, numbers.Real | Decimal) or not float(min(length, 1)) >= 0:
        raise InputError(
            f"the edge from {show(tail)} to {show(head)} has the {show(weight)} {show(length)}, which is not a number "
            f"from 0 up"
        )
    return int(length) if isinstance(length, numbers.Integral) else float(length) + 0.0
