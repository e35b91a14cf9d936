"""Where each bus is drawn. A point is a complex number, east + i north."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, laplacian, shortest_path
from scipy.sparse.linalg import splu

_PIVOT_DISTANCES = 600_000  # buses times pivots, which bounds the time of a round
_LEAST_PIVOTS, _MOST_PIVOTS = 30, 400
_MOST_BRANCHES = 30  # the neighbours of a bus with more do not heed each other: the pairs would be too many
_ROUNDS = 80
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def positions(given: np.ndarray, from_bus: np.ndarray, to_bus: np.ndarray) -> tuple[np.ndarray, int]:
    """Every bus's point, and how many stand at their coordinates. `given` is NaN for a bus that has none."""
    count = len(given)
    apart = from_bus != to_bus
    links = sp.csr_array((np.ones(apart.sum()), (from_bus[apart], to_bus[apart])), (count, count))
    graph = ((links + links.T) > 0).astype(float)
    known = np.isfinite(given) & ~_is_placeholder(given)
    if known.sum() < count / 2 or len(np.unique(given[known])) < 2:
        return _from_the_corner(_stress_layout(_joined(graph))), 0
    points = np.where(known, given, 0)
    if abs(points.imag).max() < 85 and abs(points.real).max() <= 360:  # degrees, which narrow towards the poles
        points = points.real * np.cos(np.radians(points.imag[known].mean())) + 1j * points.imag
    return _from_the_corner(_fanned_out(_between_neighbours(points, known, _joined(graph)))), int(known.sum())


def _is_placeholder(given: np.ndarray) -> np.ndarray:
    """Files write 0, 0 for a place that is not known. In a drawing it is a point among the others."""
    others = given[np.isfinite(given) & (given != 0)]
    is_far = len(others) > 2 and abs(others.mean()) > 3 * abs(others - others.mean()).max()
    return np.asarray((given == 0) & is_far)


def _joined(graph: sp.csr_array) -> sp.csr_array:
    """With the islands hung from the largest in a tree of made-up links, so that every distance is finite."""
    _, island = connected_components(graph, directed=False)
    firsts = np.unique(island, return_index=True)[1][np.argsort(-np.bincount(island), kind="stable")]
    hosts = firsts[np.arange(len(firsts) - 1) // 4]
    links = sp.csr_array((np.full(len(hosts), 2.0), (firsts[1:], hosts)), graph.shape)
    return graph + links + links.T


def _between_neighbours(points: np.ndarray, known: np.ndarray, graph: sp.csr_array) -> np.ndarray:
    """Each bus without coordinates goes to the mean of its neighbours."""
    if known.all():
        return points
    rows = laplacian(graph).tocsr()[~known]
    filled = points.copy()
    filled[~known] = splu(rows[:, ~known].tocsc().astype(complex)).solve(-(rows[:, known] @ points[known]))
    return filled


def _fanned_out(points: np.ndarray) -> np.ndarray:
    """Buses on one spot, as in a substation, go on a small spiral around it."""
    size = max(np.ptp(points.real), np.ptp(points.imag))
    _, spot = np.unique((points / size).round(5), return_inverse=True)
    order = np.argsort(spot, kind="stable")
    rank = np.empty(len(points))
    rank[order] = np.arange(len(points)) - np.searchsorted(spot[order], spot[order])
    step = 0.08 * size / np.sqrt(len(points))
    return np.asarray(points + step * np.sqrt(rank) * np.exp(1j * _GOLDEN_ANGLE * rank))


def _stress_layout(graph: sp.csr_array) -> np.ndarray:
    """Distances in the drawing follow the number of branches between two buses.

    Pivot MDS gives a start, and stress majorisation improves it. Each bus heeds those within two branches of it and a
    few far-flung pivots, which stand for all the rest.
    """
    count = graph.shape[0]
    if count < 3:
        return np.arange(count, dtype=complex)
    pivots, hops = _pivots(graph, min(count, max(_LEAST_PIVOTS, min(_MOST_PIVOTS, _PIVOT_DISTANCES // count))))
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    points = axes[:, 1] + 1j * axes[:, 0]
    points *= hops.sum() / abs(points[:, None] - points[pivots]).sum()
    points = (points + 0.3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(count))).astype(np.complex64)  # twins must differ

    through = graph[np.diff(graph.indptr) <= _MOST_BRANCHES]
    near = ((through.T @ through + graph) > 0).tocoo()
    bus, other = near.row[near.row != near.col], near.col[near.row != near.col]
    length = np.where(graph[bus, other] == 1, 1.0, 2.0)
    stands_for = np.bincount(hops.argmin(axis=1), minlength=len(pivots))
    hops = hops.astype(np.float32)
    # A pivot nearby stands for fewer buses than its whole region.
    weight = np.where(hops > 2, np.minimum(stands_for, hops**2) / np.maximum(hops, 1) ** 2, 0).astype(np.float32)
    pull, total = weight * hops, weight.sum(axis=1) + np.bincount(bus, length**-2, count)
    by_bus = sp.csr_array((length**-2, (bus, np.arange(len(bus)))), (count, len(bus)))
    for _ in range(_ROUNDS):
        away, beside = points[:, None] - points[pivots], points[bus] - points[other]
        wanted = np.einsum("bp,p->b", weight, points[pivots]) + (away * (pull / (abs(away) + 1e-6))).sum(axis=1)
        wanted += by_bus @ (points[other] + length * beside / (abs(beside) + 1e-6))
        points = (0.2 * points + 0.8 * wanted / total).astype(np.complex64)
    return points.astype(complex)


def _pivots(graph: sp.csr_array, count: int) -> tuple[list[int], np.ndarray]:
    """Buses that are each as far as can be from those before, and [bus x pivot] distances."""
    pivots, columns, nearest = [], [], np.full(graph.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        columns.append(shortest_path(graph, "D", indices=pivots[-1]))
        nearest = np.minimum(nearest, columns[-1])
    return pivots, np.array(columns).T


def _from_the_corner(points: np.ndarray) -> np.ndarray:
    """Scaled so that the longer side runs from 0 to 1."""
    moved = points - complex(points.real.min(), points.imag.min())
    return np.asarray(moved / (max(moved.real.max(), moved.imag.max()) or 1))
