import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import InputError, prepare


def counts(n, p, seed=0, name="x{}", level=3.5):
    """Independent variables, sequenced at uneven depth."""
    rng = np.random.default_rng(seed)
    rates = np.exp(rng.normal(0, 0.8, (n, 1)) + rng.normal(level, 1.2, p) + rng.normal(0, 0.6, (n, p)))
    return pd.DataFrame(rng.poisson(rates) * 1.0, columns=[name.format(j) for j in range(p)])


def advised(frame, **options):
    """With any advice on what the values are followed."""
    kinds = [one.options for one in prepare(frame, **options).advice if "kinds" in one.options]
    return prepare(frame, **options, **(kinds[0] if kinds else {}))


def links(data):
    return nsbm.infer(data.values, starts=2).n_edges


def says(texts, part):
    return any(part in text for text in texts)


@pytest.mark.parametrize(
    ("frame", "transform"),
    [
        (counts(60, 30), "clr"),
        (counts(60, 30, name="OTU_{}", level=8), "clr"),
        (counts(40, 20, name="d__Bacteria;g__Genus{}", level=8), "clr"),
        (counts(30, 250), "log-cpm"),
        (counts(30, 250, name="ENSG{:011}", level=1) * 0.93, "log-cpm"),
        (counts(30, 250) * np.where(np.arange(250) % 10, 1, 0.93), "log-cpm"),
        (counts(60, 9).pipe(lambda x: 100 * (x + 1).div((x + 1).sum(axis=1), axis=0)), "clr"),
    ],
    ids=["unnamed", "OTUs", "lineages", "genes", "estimated genes", "some estimated", "few shares"],
)
@pytest.mark.slow
def test_depth_is_recognised_and_makes_no_links(frame, transform):
    data = advised(frame)
    assert data.options["transform"].split("+")[0] == transform and data.options["layers"] == "none"
    assert links(data) <= 2 and not says(data.set_aside.values(), "collinear")


def test_other_whole_numbers_are_not_counts():
    rng = np.random.default_rng(0)
    common = rng.standard_normal((100, 1))
    tables = {
        "sliders": np.clip(50 + 15 * (common + rng.standard_normal((100, 25))), 0, 100),
        "answers": np.clip(3 + common + rng.standard_normal((100, 25)), 1, 5),
        "peaks": np.exp(common / 2 + rng.normal(9, 1, 25) + rng.standard_normal((100, 25)) / 2),
        "clinic": rng.normal(np.geomspace(1, 200, 25), np.geomspace(1, 200, 25) / 6, (100, 25)),
    }
    assert {prepare(x.round()).options["transform"] for x in tables.values()} <= {"none", "rank-normal"}


@pytest.mark.parametrize("parts", [4, 8, 30])
def test_log_ratios_keep_every_part_and_link_none(parts):
    x = np.exp(np.random.default_rng(parts).standard_normal((400, parts)))
    data = prepare(x, transform="clr")
    assert data.values.shape[1] == parts
    assert nsbm.infer(data.values, "fisher-z", alpha=0.01).benjamini_hochberg.n_edges == 0
    centred = data.values.sub(data.values.mean(axis=1), axis=0)
    np.testing.assert_allclose(centred, np.log(x) - np.log(x).mean(axis=1, keepdims=True), atol=1e-9)
    assert (says(data.warnings, f"only {parts} parts"), bool(data.doubts)) == (parts < 15, parts < 8)


def test_empty_and_shallow_samples():
    frame = counts(60, 30, name="OTU_{}")
    frame.iloc[0], frame.iloc[1] = 0, frame.iloc[1] // 100
    data = prepare(frame)
    assert says(data.notes, "1 sample with nothing but zeros: “0”")
    (advice,) = data.advice
    assert not advice.serious and 1 not in prepare(frame, **advice.options).values.index
    with pytest.raises(InputError, match="Ask for a lower depth"):
        prepare(frame, min_depth=1e9)


def test_layers_get_their_own_totals():
    soil = pd.DataFrame({"pH": np.random.default_rng(0).normal(6.5, 0.3, 80).round(2)})
    frame = pd.concat([counts(80, 12, 1, "root_{}"), counts(80, 9, 2, "leaf_{}"), soil], axis=1)
    data = advised(frame)
    assert data.options["scales"] == {"root": "clr", "leaf": "clr", "other": "none"} and links(data) <= 2
    apart, together = (
        one.values.filter(like="leaf").corr().median(axis=None)
        for one in (data, prepare(frame, layers="none", transform="clr"))
    )
    assert abs(apart) < 0.1 < 0.4 < together
    np.testing.assert_allclose(advised(frame, transform="clr").values["pH"], soil["pH"])
    logged = advised(frame, transform="clr", scales={"other": "log"})
    np.testing.assert_allclose(logged.values["pH"], np.log2(soil["pH"]))
    assert prepare(frame, **data.options).values.equals(data.values)


def test_families_that_share_a_depth_are_one_layer():
    frame = counts(80, 24).set_axis([f"{'AB'[j % 2]}_{j}" for j in range(24)], axis=1)
    assert prepare(frame).options["layers"] == "none"


def test_the_most_variable_are_taken_from_each_layer():
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((30, 60)) * np.repeat([10, 1], [40, 20]))
    frame.columns = [f"{'rna' if j < 40 else 'prot'}_{j}" for j in range(60)]
    assert sum(name.startswith("prot") for name in prepare(frame, top=16).values) == 8
    assert sum(name.startswith("prot") for name in prepare(frame, top=50).values) == 20


def test_a_background_that_does_not_follow_the_depth_is_not_divided_by_it():
    floor = 4.0 + (np.random.default_rng(0).random((150, 8)) < 0.3)
    frame = pd.concat([counts(150, 30, name="OTU_{}"), pd.DataFrame(floor).add_prefix("OTU_9")], axis=1)
    assert links(prepare(frame)) <= 2 < 6 < links(prepare(frame, layers="none"))


def test_low_counts_are_scored_and_high_ones_are_not():
    rng = np.random.default_rng(0)
    logs = rng.standard_normal((200, 10)).repeat(4, axis=1) + 0.4 * rng.standard_normal((200, 40))
    low, high = (prepare(pd.DataFrame(rng.poisson(np.exp(logs + level))).add_prefix("OTU_")) for level in (1.5, 7))
    assert low.blur.reliabilities.max() < 0.9 and low.blur.loadings.shape == (40, 1) and high.blur is None


@pytest.mark.parametrize(
    "name",
    [
        "repeated_visits.csv",
        "otu_counts_plain.csv",
        "qiime_level6.csv",
        "salmon_gene_counts.tsv",
        "two_kingdoms.csv",
        "survey_99_codes.csv",
        "spillover_independent.fcs",
    ],
)
@pytest.mark.slow
def test_exports_of_independent_variables_give_next_to_no_links(name, shared):
    assert links(prepare(nsbm.read_table(shared / "exports" / name))) <= 2
