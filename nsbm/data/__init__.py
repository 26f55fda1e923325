"""From a user's file to values ready for `infer`: reading, preparation and the bundled examples."""

from nsbm.data.description import Advice, Description
from nsbm.data.joining import join_tables
from nsbm.data.preparing.record import Prepared
from nsbm.data.preparing.steps import prepare
from nsbm.data.reading.networks import read_correlations, read_edge_list, read_statistics
from nsbm.data.reading.steps import read_table
from nsbm.data.table import Table

__all__ = [
    "Advice",
    "Description",
    "Prepared",
    "Table",
    "join_tables",
    "prepare",
    "read_correlations",
    "read_edge_list",
    "read_statistics",
    "read_table",
]
