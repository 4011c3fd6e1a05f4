"""The one table reader: a file's bytes in, named and typed columns out. It needs no Django."""

from reliability_core.tables.headings import Field
from reliability_core.tables.options import Source, TableOptions
from reliability_core.tables.reading import read_table
from reliability_core.tables.table import BadRows, MissingColumns, Problem, Table

__all__ = ["BadRows", "Field", "MissingColumns", "Problem", "Source", "Table", "TableOptions", "read_table"]
