"""One property or label of many nodes or relationships, as typed arrays that kernels can read."""

from lscr_neo4j.graph.column.cells import Cells
from lscr_neo4j.graph.column.column import Column, ColumnKey
from lscr_neo4j.graph.column.constant import Constant

__all__ = ["Cells", "Column", "ColumnKey", "Constant"]
