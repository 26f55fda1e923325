import gzip

import pytest

from nsbm import InputError, interpret, read_table
from nsbm.data import read_correlations, read_edge_list, read_statistics
from nsbm.data.reading.cells import delimited, limits


def exhausted(*_, **__):
    raise MemoryError


@pytest.mark.parametrize("read", [read_table, read_statistics, read_correlations, read_edge_list, interpret.read_gmt])
def test_too_little_memory_is_told_as_such(read, monkeypatch):
    monkeypatch.setattr(limits, "check_unpacked", exhausted)  # inside a parser, whose other errors mean damage
    with pytest.raises(InputError, match="not enough free memory.*Keep only"):
        read(gzip.compress(b"a,b\n1,2"))


@pytest.mark.parametrize("size", [1, 70, 10_000])
@pytest.mark.parametrize("last", ['"P14"', '"P\n14"'])
def test_text_is_split_alike_in_blocks_of_any_size(size, last, metabolites, monkeypatch, same):
    monkeypatch.setattr(delimited, "_BLOCK", size)
    text = metabolites.to_csv().replace("P14", last).replace("\nP5,", "\n\n P5 , ")
    same(read_table(text.encode()), metabolites, samples=False)
    assert read_table(text.encode()).values.index[4] == "P5"
