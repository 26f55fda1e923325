"""Whatever the bytes, the only error is InputError, and a table that comes back is well formed."""

import contextlib
import gzip
import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nsbm import InputError, prepare, read_table
from nsbm.data import read_correlations, read_edge_list, read_statistics
from nsbm.data.preparing.choices import MISSING
from nsbm.data.reading.formats import FORMATS
from nsbm.data.table import ROLES, SEPARATORS
from nsbm.data.transforms import TRANSFORMS
from tests.data.formats import writers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EXAMPLES = int(os.environ.get("NSBM_FUZZ", 80))
fuzz = settings(max_examples=EXAMPLES, deadline=None, derandomize=True, database=None)

SEEDS = [
    b"id,group,a,b,c\ns1,x,1.5,2,3\ns2,y,4,NA,6\ns3,x,7,8,9e2\nTotal,,12.5,10,909\n",
    b'"a" "b" "c"\n"a" 0 1,5 2\n"b" 1,5 0 3\n"c" 2 3 0\n',
    b"#1.3\n2\t2\t1\t1\nid\tsym\ts1\ts2\nage\tna\t4\t5\ng1\tA\t1\t2\ng2\tB\t3\t4\n",
    b"!Series_title\tx\n!Sample_characteristics_ch1\ta: 1\ta: 2\n!series_matrix_table_begin\nID_REF\ts1\ts2\n"
    b"g1\t1\t2\ng2\t3\t4\n!series_matrix_table_end\n",
    b"# x\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta.bam\tb.bam\ng\t1\t2\t3\t+\t2\t5\t6\nh\t1\t2\t3\t-\t2\t0\t1\n",
    b"Majority protein IDs\tGene names\tiBAQ a\tiBAQ b\tReverse\nP1\tA\t0\t2\t\nP2\t\t3\t4\t\nP3\tC\t5\t6\t+\n",
    b"# biom\n#OTU ID\ts1\ts2\n1\t0\t2\n2\t3\t4\n",
    b"source,target\na,b\nb,c\n",
    b"sample,gene,value,unit\n" + b"".join(b"s%d,g%d,%d.5,u\n" % (k // 3, k % 3, k) for k in range(12)),
    b"Area\nid,a,b\nx,1,2\ny,3,4\nz,5,7\n\nHeight\nid,a,b\nx,1,2\ny,3,4\nz,5,99\n",
    b"a\tb\tGenes\n#!{Type}E\tE\tT\n#!{C:g}x\ty\t\n1\t2\tA\n3\t4\tB\n",
    b"Genes\tGene.Names\tx.raw\ty.raw\tz.raw\nA\ta\t1\t2\t3\nB\tb\t4\t5\t6\n",
]
EXPORTS = Path(__file__).with_name("exports")
TEXTS = [path for path in sorted(EXPORTS.iterdir()) if path.suffix not in (".md", ".json", ".xlsx", ".fcs")]
SEEDS += [path.read_bytes() for path in TEXTS if path.stat().st_size < 13_000]
SEEDS += [
    pd.read_excel(EXPORTS / name, header=None).to_csv(header=False, index=False).encode()
    for name in ("olink_wide.xlsx", "biocrates.xlsx")
]
PIECES = [b"", *(bytes([c]) for c in b',;\t \n\r"#.-0\x00\xe9'), b"\n\n", b"1e999", b"NA", b"\xff\xfe", b"id", b"Mean"]


@st.composite
def files(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 5))):
        at = draw(st.integers(0, len(data)) | st.integers(0, 300))
        cut = draw(st.sampled_from([0, 1, 3, 12, 60, 500, len(data)]))
        data = data[:at] + draw(st.sampled_from(PIECES)) + data[at + cut :]
    return data


contents = (
    files() | st.lists(st.sampled_from([*PIECES, b"1", b"a"]), max_size=30).map(b"".join) | st.binary(max_size=40)
)
names = st.lists(st.sampled_from(["id", "a", "s1", "group", "column 1", "g1"]), max_size=2)
keywords = st.just({}) | st.dictionaries(st.sampled_from(["labels", "ignore", "measurements"]), names, max_size=1)
guesses = {
    "format": st.sampled_from(list(FORMATS)),
    "separator": st.sampled_from(list(SEPARATORS)),
    "decimal": st.sampled_from(".,"),
    "header": st.integers(0, 4),
    "samples_in": st.sampled_from(["rows", "columns", "long"]),
    "roles": st.dictionaries(st.sampled_from(["1", "2:3", "A", "B:C", "A:ZZ"]), st.sampled_from(ROLES), max_size=2)
    | st.sampled_from(["B3:C9", "A1:B2", "Z90:Z99"]).map(lambda block: {block: "measurement"}),
    "rank": st.sampled_from(["all", "phylum", "genus"]),
    "names": st.sampled_from(["auto", "sym"]),
    "codes": st.sampled_from(["none", {"a": [1]}, {"b": ["x"]}]),
    "variable_column": st.sampled_from(["sample", "value", "a"]),
    "sample_columns": names,
    "annotation_file": contents,
    "id_column": st.sampled_from(["", "a", "id"]),
    "label_file": contents,
    "missing_codes": st.sampled_from([["0"], ["x"], [""]]),
}
guess = st.just({}) | st.one_of(st.fixed_dictionaries({name: values}) for name, values in guesses.items())


@fuzz
@given(contents, keywords, guess)
def test_tables(content, roles, chosen):
    with contextlib.suppress(InputError):
        assert_well_formed(read_table(content, **roles, **chosen))


def assert_well_formed(table):
    assert all(axis.is_unique for axis in (*table.values.axes, table.labels.columns, table.annotations.columns))
    assert table.labels.index.equals(table.values.index) and table.annotations.index.equals(table.values.columns)
    assert not np.isinf(table.values.to_numpy()).any()
    assert table.summary and table.groups is not None and json.dumps(table.options)


def binary_files():
    """Each as a function of a way to damage bytes, which reaches inside archives and compression."""
    frame = pd.DataFrame(np.arange(24.0).reshape(6, 4) % 5, list("abcdef"), list("wxyz"))
    lineages = [["k__B", f"p__{k}"] for k in range(4)]
    stata, members = io.BytesIO(), writers.tenx_files(frame, packed=False)
    frame.to_stata(stata)
    plain = {
        "biom1": writers.biom1(frame, lineages),
        "biom2": writers.biom2(frame, lineages),
        "10x": writers.tenx_h5(frame.to_numpy(), list(frame.index), list(frame)),
        "fcs": writers.fcs(frame.to_records(index=False), {"$SPILLOVER": "2,w,x,1,0.1,0,1"}),
        "stata": stata.getvalue(),
        "parquet": frame.to_parquet(),
        "r": gzip.decompress((EXPORTS.with_name("formats") / "r" / "phyloseq.rds").read_bytes()),
        "tar": gzip.decompress(writers.tarred(members)),
    }
    quant = b"Name\tLength\tEffectiveLength\tTPM\tNumReads\na\t1\t1\t2\t3\nb\t1\t1\t4\t5\n"
    return {name: lambda damage, data=data: damage(data) for name, data in plain.items()} | {
        "mtx": lambda damage: writers.zipped({name: damage(data) for name, data in members.items()}),
        "qza": lambda damage: writers.qza("FeatureTable", "t.biom", damage(plain["biom1"])),
        "quants": lambda damage: writers.zipped({f"{name}/quant.sf": damage(quant) for name in "pq"}),
    }


@pytest.mark.parametrize("name", binary_files())
@pytest.mark.slow
def test_binary_files(name):
    make, rng = binary_files()[name], np.random.default_rng(0)
    assert_well_formed(read_table(make(bytes)))

    def damage(data):
        damaged = np.frombuffer(data, np.uint8).copy()
        places = rng.choice(np.flatnonzero(damaged), rng.integers(0, 3))
        damaged[places] = rng.choice([0, 1, 48, 57, 127, 255], len(places))
        return damaged.tobytes()[: None if rng.random() < 0.9 else rng.integers(len(data))]

    in_a_process = name in ("biom2", "10x", "stata", "r")
    for _ in range(EXAMPLES // (40 if in_a_process else 3)):
        with contextlib.suppress(InputError):
            assert_well_formed(read_table(make(damage)))


@fuzz
@given(contents)
@pytest.mark.slow
def test_matrices_edge_lists_and_label_files(content):
    for read in (
        read_statistics,
        read_correlations,
        read_edge_list,
        lambda labels: read_table(SEEDS[0], label_file=labels),
    ):
        with contextlib.suppress(InputError):
            assert read(content) is not None


@fuzz
@given(st.integers(0, 10**6), st.sampled_from(list(TRANSFORMS)), st.sampled_from(list(MISSING)), st.booleans())
@pytest.mark.slow
def test_preparation(seed, transform, missing, adjusted):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=(rng.integers(9, 30), rng.integers(2, 8))) * 10.0 ** rng.choice([-200, 0, 0, 140])
    for value in rng.choice([np.nan, np.nan, 0, 0, 1, -1], 2):
        x[rng.random(x.shape) < rng.random(x.shape[1]) ** 3] = value
    frame = pd.DataFrame(x).assign(batch=rng.choice(["a", "b", "c"], len(x)))
    chosen = {"max_missing": rng.choice([0.3, 1]), "max_zeros": rng.choice([0.8, 1]), "top": int(rng.integers(2, 9))}
    with contextlib.suppress(InputError):
        values = prepare(frame, transform=transform, missing=missing, covariates=["batch"] * adjusted, **chosen).values
        assert np.isfinite(values.to_numpy()).all() and (values.nunique() > 1).all()
        assert len(values) >= 10 and values.shape[1] >= 2
