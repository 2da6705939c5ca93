"""Who is whose neighbour."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions.errors import InputError, listing, require_count, suggestion
from nyc_collisions.ptngarch.network_forms import (
    edge_table,
    end_columns,
    in_pandas,
    named_shapes,
    unique_names,
)
from nyc_collisions.tables.edge_table import DIRECTED, ENDS, standard_edges

if TYPE_CHECKING:
    import geopandas as gpd

MAX_LINKS = 50_000_000


class Network:
    """An immutable network of named areas, possibly directed and weighted.

    `build_*` computes one from shapes, and `from_*` and `to_edges` convert.

    Args:
        adjacency: A square matrix, dense or sparse. `adjacency[i, j] > 0` means that area j's
            count acts on area i. The diagonal is ignored, since an area's own past has
            coefficients of its own.
        names: The areas, in the matrix's order. Default: "0", "1", "2"...

    Raises:
        InputError: The matrix is not square, a weight is negative or missing, or names repeat.

    Example:
        >>> Network.from_edges([("a", "b")], names=["a", "b", "c"]).isolates
        ('c',)
    """

    def __init__(self, adjacency: Any, names: Iterable[object] | None = None) -> None:
        try:
            matrix = sparse.coo_array(adjacency, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The network is not a matrix of numbers: {error}") from error
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"The network's matrix must be square, not {matrix.shape}.")
        if not (np.isfinite(matrix.data) & (matrix.data >= 0)).all():
            raise InputError("The network has negative or missing weights. Use 0 for no link.")
        size = matrix.shape[0]
        self._names = unique_names(range(size) if names is None else names, "the network")
        if len(self._names) != size:
            raise InputError(f"The network has {size} areas, but {len(self._names)} are named.")
        kept = (matrix.row != matrix.col) & (matrix.data > 0)
        # One index type, so that one compiled kernel serves every network.
        places = (matrix.row[kept].astype(np.int32), matrix.col[kept].astype(np.int32))
        self._adjacency = sparse.csr_array((matrix.data[kept], places), shape=matrix.shape)

    @classmethod
    def from_edges(
        cls,
        edges: pd.DataFrame | Iterable[Sequence[object]],
        names: Iterable[object] | None = None,
        directed: bool = False,
    ) -> Network:
        """Build from pairs of areas.

        Args:
            edges: Pairs, triples with a weight, or a table of `source` and `target`. Further
                columns may give a `weight`, say which rows are `directed`, or decide the links
                by 0 and 1.
            names: Fixes the order, and adds areas with no link. Default: those named, sorted.
            directed: Let the target's count act on the source and not the other way round,
                even where the table does not say so.

        Returns:
            The network.

        Raises:
            InputError: An area is not among `names`, or a link has no usable weight or two.

        Warns:
            DataWarning: The table's contents decided the links or their direction.
        """
        table = edge_table(edges)
        linked = {*table["source"], *table["target"]}
        areas = unique_names(sorted(linked) if names is None else names, "the network")
        if unknown := sorted(linked - set(areas)):
            raise InputError(
                f"The edges name areas that are not among the counts or shapes: "
                f"{listing(unknown)}.{suggestion(unknown[0], areas)} Names must match exactly."
            )
        links = standard_edges(table, "The table of edges", directed)
        rows, columns = (pd.Index(areas).get_indexer(links[end]) for end in ENDS)
        weights = links["weight"].to_numpy() if "weight" in links else np.ones(len(links))
        matrix = sparse.coo_array((weights, (rows, columns)), (len(areas),) * 2)
        return cls(matrix if DIRECTED in links else matrix + matrix.T, areas)

    @classmethod
    def from_any(cls, network: Any, names: Sequence[str] | None = None) -> Network:
        """Convert whatever describes a network.

        Args:
            network: A `Network`, a libpysal Graph or W, a table of edges, a labelled square
                table (pandas, polars, pyarrow or xarray), or a bare matrix.
            names: The order to put a labelled network in. A bare matrix takes these names.

        Returns:
            The network.

        Raises:
            InputError: It is no network, or its areas are not `names`.
        """
        network = in_pandas(network)
        if isinstance(network, Network):
            labelled = network
        elif isinstance(network, pd.DataFrame):
            if end_columns(network) and set(network.index) != set(network.columns):
                return cls.from_edges(network, names)
            labelled = cls._from_frame(network)
        elif hasattr(network, "unique_ids"):
            # Not `.sparse`, whose order is not that of `.unique_ids` once read from Parquet.
            labelled = cls.from_edges(network.adjacency, network.unique_ids)
        elif hasattr(network, "id_order"):
            labelled = cls(network.sparse, network.id_order)
        else:
            bare = cls(network)
            if names is not None and len(names) != len(bare):
                raise InputError(f"The counts have {len(names)} areas and the network {len(bare)}.")
            return bare if names is None else cls(bare._adjacency, names)
        return labelled if names is None else labelled.reindex(names)

    @classmethod
    def build_knn(
        cls, shapes: gpd.GeoDataFrame | gpd.GeoSeries, k: int, *, area_id: str | None = None
    ) -> Network:
        """Let the `k` areas whose centres are nearest on the ground act on each area.

        The network is usually directed. Among areas equally far, the first by name is taken.

        Args:
            shapes: Polygons or points, in any coordinate system.
            k: How many neighbours each area has.
            area_id: The column that names the areas. Default: the index.

        Returns:
            The network, in the order of `shapes`.

        Raises:
            InputError: The shapes have no coordinate system, or there are too few for `k`.

        Example:
            >>> from nyc_collisions import load_city
            >>> Network.build_knn(load_city(study="nyc-2022").shapes, 4)
            <Network of 42 areas and 168 directed links>
        """
        from nyc_collisions.geography.proximity import nearest_neighbours

        named = named_shapes(shapes, area_id)
        return cls.from_edges(nearest_neighbours(named, k), named.index)

    @classmethod
    def build_distance_band(
        cls, shapes: gpd.GeoDataFrame | gpd.GeoSeries, metres: float, *, area_id: str | None = None
    ) -> Network:
        """Link the areas whose centres are at most `metres` apart on the ground.

        Args:
            shapes: Polygons or points, in any coordinate system.
            metres: The largest distance, in metres whatever the system's own unit.
            area_id: The column that names the areas. Default: the index.

        Returns:
            The network, in the order of `shapes`.

        Raises:
            InputError: The shapes have no coordinate system, or the distance is not positive.
        """
        from nyc_collisions.geography.proximity import within_distance

        named = named_shapes(shapes, area_id)
        return cls.from_edges(within_distance(named, metres), named.index)

    @classmethod
    def _from_frame(cls, frame: pd.DataFrame) -> Network:
        rows = unique_names(frame.index, "the network's rows")
        columns = unique_names(frame.columns, "the network's columns")
        if strays := sorted(set(rows) ^ set(columns)):
            raise InputError(
                f"The network's rows and columns must name the same areas; {listing(strays)} "
                "are on one side only."
            )
        return cls(frame.set_axis(columns, axis=1)[list(rows)].to_numpy(), rows)

    def reindex(self, names: Iterable[object]) -> Network:
        """The same network with its areas in another order.

        Args:
            names: All of its areas, in the order wanted.

        Raises:
            InputError: `names` are not the network's areas.
        """
        wanted = unique_names(names, "the counts")
        if wanted == self._names:
            return self
        position = {name: place for place, name in enumerate(self._names)}
        sides = {"counts": set(wanted) - set(position), "network": set(position) - set(wanted)}
        if any(sides.values()):
            found = [f"only in the {k}: {listing(sorted(v))}" for k, v in sides.items() if v]
            raise InputError(
                f"The counts and the network name different areas ({'; '.join(found)}). "
                "Areas are matched by name, and one with no neighbour must be in both."
            )
        order = [position[name] for name in wanted]
        return Network(self._adjacency[order][:, order], wanted)

    @property
    def names(self) -> tuple[str, ...]:
        """The areas, in the order of the matrices."""
        return self._names

    @property
    def adjacency(self) -> sparse.csr_array:
        """A copy of the weights as given: area j acts on area i where [i, j] is above 0."""
        return self._adjacency.copy()

    @property
    def weights(self) -> sparse.csr_array:
        """W: the adjacency with rows that sum to 1, or to 0 for an area with no neighbour."""
        starts, neighbours, shares = self.rows
        return sparse.csr_array((shares, neighbours, starts), (len(self),) * 2, copy=True)

    @cached_property
    def rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """W as the kernels take it: row starts, column numbers and values. Do not alter them."""
        matrix = self._adjacency
        owners = np.repeat(np.arange(len(self)), np.diff(matrix.indptr))
        totals = np.bincount(owners, matrix.data, len(self))
        return matrix.indptr, matrix.indices, matrix.data / totals[owners]

    @cached_property
    def directed(self) -> bool:
        """Whether any link differs from the one back."""
        return bool((self._adjacency != self._adjacency.T).nnz)

    @property
    def has_links(self) -> bool:
        """Whether any area has a neighbour."""
        return self._adjacency.nnz > 0

    @property
    def n_edges(self) -> int:
        """The number of links; an undirected one counts once."""
        return self._adjacency.nnz if self.directed else self._adjacency.nnz // 2

    @property
    def isolates(self) -> tuple[str, ...]:
        """Areas with no neighbour, whose row of W is zero."""
        return tuple(self._names[i] for i in np.flatnonzero(np.diff(self._adjacency.indptr) == 0))

    @property
    def components(self) -> list[tuple[str, ...]]:
        """Groups of connected areas, the largest first."""
        from scipy.sparse.csgraph import connected_components

        count, labels = connected_components(self._adjacency, directed=False)
        groups: list[list[str]] = [[] for _ in range(count)]
        for name, label in zip(self._names, labels, strict=True):
            groups[label].append(name)
        return sorted(map(tuple, groups), key=len, reverse=True)

    def borders_crossed(self, most: int) -> sparse.csr_array:
        """The fewest links from each area to each other, as far as `most`.

        Args:
            most: The longest path to look for.

        Returns:
            A sparse matrix of whole numbers. [i, j] is 1 where j is a neighbour of i, 2 where it
            is a neighbour's neighbour, and so on. The diagonal and farther pairs are absent.

        Raises:
            InputError: So many pairs are that near that they would not fit in memory.

        Example:
            >>> Network.from_edges([("a", "b"), ("b", "c")]).borders_crossed(2).toarray()[0]
            array([0, 1, 2], dtype=int32)
        """
        require_count("most", most)
        step = self._adjacency.astype(bool)
        frontier = previous = reached = sparse.eye_array(len(self), dtype=bool, format="csr")
        rings, pairs = [], 0
        for _ in range(most):
            # Without direction, a step can lead back only into the last two rings.
            reached = (reached if self.directed else previous) + frontier
            previous, frontier = frontier, (frontier @ step) > reached
            rings.append(frontier.tocoo())
            if not frontier.nnz:
                break
            if (pairs := pairs + frontier.nnz) > MAX_LINKS:
                raise InputError(
                    f"Over {MAX_LINKS:,} pairs of areas lie within {len(rings)} borders of each "
                    "other, which is too large. Choose a smaller largest distance."
                )
        lengths = np.repeat(np.arange(1, len(rings) + 1, dtype=np.int32), [r.nnz for r in rings])
        places = np.concatenate([ring.coords for ring in rings], axis=1).astype(np.int32)
        return sparse.csr_array((lengths, tuple(places)), shape=step.shape)

    def to_edges(self) -> pd.DataFrame:
        """The links, in a form from which `from_edges(edges, names)` restores the network.

        Returns:
            `source` and `target`, with `weight` unless all weights are 1, and with a column
            `directed` of True if the network is.
        """
        links = (self._adjacency if self.directed else sparse.triu(self._adjacency)).tocoo()
        names = np.array(self._names, dtype=object)
        edges = pd.DataFrame({"source": names[links.row], "target": names[links.col]})
        edges = edges if (links.data == 1).all() else edges.assign(weight=links.data)
        return edges.assign(**{DIRECTED: True}) if self.directed else edges

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        kind = "directed links" if self.directed else "links"
        return f"<Network of {len(self):,} areas and {self.n_edges:,} {kind}>"

    def _repr_html_(self) -> str:
        facts = {
            "Areas": f"{len(self):,}",
            "Directed links" if self.directed else "Links": f"{self.n_edges:,}",
            "Sizes of components": listing(map(len, self.components)).replace("'", ""),
            "Without a neighbour": listing(self.isolates) or "none",
        }
        rows = "".join(f"<tr><th>{k}</th><td>{escape(v)}</td></tr>" for k, v in facts.items())
        return f"<table><caption>Network</caption>{rows}</table>"
