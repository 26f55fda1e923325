import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from nsbm import InputError, prepare, read_table
from tests.data.formats import writers

LINEAGES = [["k__Bacteria", f"p__{phylum}", f"g__G{k}"] for k, phylum in enumerate("FFBBB")]


@pytest.fixture
def counts(metabolites):
    return metabolites.round().mask(metabolites < 4, 0)


@pytest.mark.parametrize("version", ["sparse", "dense", "hdf5"])
def test_biom(version, counts, same):
    content = (
        writers.biom2(counts, LINEAGES) if version == "hdf5" else writers.biom1(counts, LINEAGES, version == "dense")
    )
    table = read_table(content)
    same(table, counts)
    assert (table.kind, table.groups, table.annotations.loc["Urea", "genus"]) == (
        "composition",
        {"site": {"a": 7, "b": 7}},
        "G4",
    )
    phyla = read_table(content, rank="phylum").values
    np.testing.assert_array_equal(phyla["k__Bacteria;p__F"], counts["Alanine"] + counts["Glucose"])


def test_qza_with_its_taxonomy(counts, same):
    lines = [f"{name}\t{'; '.join(lineage)}\t0.9\n" for name, lineage in zip(counts, LINEAGES, strict=True)]
    taxonomy = writers.qza("FeatureData[Taxonomy]", "taxonomy.tsv", "Feature ID\tTaxon\tConfidence\n" + "".join(lines))
    table = read_table(
        writers.qza("FeatureTable[Frequency]", "feature-table.biom", writers.biom2(counts)), annotation_file=taxonomy
    )
    same(table, counts)
    assert (table.kind, table.annotations["phylum"].tolist()) == ("composition", list("FFBBB"))
    with pytest.raises(InputError, match="add this file as its annotation"):
        read_table(taxonomy)
    with pytest.raises(InputError, match=r"Phylogeny\[Rooted\].*table.qza"):
        read_table(writers.qza("Phylogeny[Rooted]", "tree.nwk", "(a,b);"))


@pytest.mark.parametrize("how", ["h5", "old h5", "zip", "tar"])
def test_10x(how, counts, same):
    if how.endswith("h5"):
        content = writers.tenx_h5(counts.to_numpy(), list(counts.index), list(counts), version=2 if "old" in how else 3)
    else:
        content = (writers.zipped if how == "zip" else writers.tarred)(writers.tenx_files(counts, packed=how == "zip"))
    table = read_table(content)
    same(table, counts)
    assert (table.kind, table.annotations.loc["Glucose", "gene id"]) == ("counts", "ENSG00000000001")


def test_10x_keeps_antibodies_apart_from_genes(counts, same):
    kinds = ["Gene Expression"] * 3 + ["Antibody Capture"] * 2
    content = writers.tenx_h5(counts.to_numpy(), list(counts.index), list(counts), kinds)
    same(read_table(content), counts.iloc[:, :3])
    same(read_table(content, sheet="Antibody Capture"), counts.iloc[:, 3:])


def test_a_matrix_without_its_names_says_how_to_add_them(counts):
    files = writers.tenx_files(counts, "", packed=False)
    with pytest.raises(InputError, match="zip archive with its features.tsv"):
        read_table(files["matrix.mtx"])
    del files["barcodes.tsv"]
    with pytest.raises(InputError, match="no barcodes.tsv"):
        read_table(writers.zipped(files))


@pytest.mark.slow
def test_a_large_sparse_matrix_is_cut_before_it_is_made_dense(monkeypatch):
    monkeypatch.setattr("nsbm.data.reading.cells.limits.MAX_CELLS", 200_000)
    rng = np.random.default_rng(0)
    matrix = sparse.csr_array(rng.poisson(np.geomspace(5, 0.001, 3000), (100, 3000)))
    genes = [f"G{k}" for k in range(3000)]
    table = read_table(writers.tenx_h5(matrix, [f"c{k}" for k in range(100)], genes), measurements=["G2999"])
    kept = [int(name[1:]) for name in table.values]
    seen = (matrix.toarray() > 0).sum(axis=0)
    assert len(kept) == 500 and kept[-1] == 2999 and seen[kept[:-1]].min() >= np.delete(seen, kept).max()
    np.testing.assert_array_equal(table.values, matrix.toarray()[:, kept])
    assert "500 of its 3,000" in table.warnings[0] and prepare(table).options["transform"].startswith("log-cpm")


def test_indices_outside_a_sparse_matrix_are_refused(counts):
    matrix = sparse.csr_array(counts.to_numpy().T)
    matrix.indices[3] = 10**6
    content = writers.hdf5(
        {"observation/ids": list(counts), "sample/ids": list(counts.index)}
        | writers.parts("observation/matrix", matrix)
    )
    with pytest.raises(InputError, match="damaged"):
        read_table(content)


@pytest.mark.parametrize("age", ["0.8", "0.7", "0.6"])
def test_h5ad_of_each_age_offers_its_gene_symbols(age, counts, same):
    ids, codes = [f"ENSG{k:011}" for k in range(5)], np.array([0, 1] * 6 + [1, -1], np.int8)
    arrays, about = writers.parts("X", sparse.csr_array(counts.to_numpy())), {}
    if age == "0.6":
        about["X"] = {"h5sparse_format": "csr", "h5sparse_shape": counts.shape}
        arrays["obs"] = np.array(list(zip(counts.index, codes, strict=True)), [("index", "S5"), ("kind", "i1")])
        arrays["var"] = np.array(list(zip(ids, counts, strict=True)), [("index", "S15"), ("gene_symbols", "S9")])
        arrays["uns/kind_categories"] = ["B", "T"]
    else:
        about["X"] = {"encoding-type": "csr_matrix", "shape": counts.shape}
        about["obs"] = {"_index": "cell", "column-order": ["kind"]}
        about["var"] = {"_index": "_index", "column-order": ["gene_symbols"]}
        arrays |= {"obs/cell": list(counts.index), "var/_index": ids, "var/gene_symbols": list(counts)}
        places = ("obs/kind/codes", "obs/kind/categories") if age == "0.8" else ("obs/kind", "obs/__categories/kind")
        arrays |= dict(zip(places, (codes, ["B", "T"]), strict=True))
    content = writers.hdf5(arrays, about)
    same(read_table(content), counts.set_axis(ids, axis=1))
    table = read_table(content, names="auto")
    same(table, counts)
    assert table.groups["kind"] == {"B": 6, "T": 7, "(missing)": 1}


@pytest.mark.parametrize("program", ["salmon", "rsem"])
def test_an_archive_with_a_file_for_each_sample(program, counts, same):
    def one(values):
        if program == "salmon":
            columns = {
                "Name": values.index,
                "Length": 900,
                "EffectiveLength": 700.5,
                "TPM": 2 * values,
                "NumReads": values,
            }
        else:
            columns = {"gene_id": values.index, "transcript_id(s)": "t1,t2", "length": 9, "effective_length": 7}
            columns |= {"expected_count": values, "TPM": 2 * values}
        return pd.DataFrame(columns).to_csv(sep="\t", index=False).encode()

    place = "out/{}/quant.sf" if program == "salmon" else "{}.genes.results"
    files = {place.format(name): one(values) for name, values in counts.iterrows()}
    same(read_table(writers.zipped(files)), counts.sort_index())
    same(read_table(writers.zipped(files), quantity="TPM"), 2 * counts.sort_index())
    with pytest.raises(InputError, match="one sample.*zip archive"):
        read_table(files[place.format("P1")])


def test_metaphlan_offers_each_rank(exports):
    table = read_table(exports / "metaphlan3_merged.txt", rank="phylum")
    assert table.offers["rank"] == ("phylum", "genus", "species", "all")
    assert table.values["k__Bacteria|p__Phyl0"].iloc[0] == 49.064
    np.testing.assert_allclose(table.values.sum(axis=1), 100, atol=0.01)


def test_dada2_turned(exports, same):
    table = read_table(exports / "dada2_seqtab.csv")
    same(read_table(table.values.T.to_csv().encode()), table.values)
