import errno
import os
import time
from dataclasses import replace

import pytest

import nsbm
from nsbm.analysis.record import Analysis
from nsbm.export.saved import saved_bytes
from nsbm.interpret import View
from nsbm.simulate import Scenario
from nsbm.ui import limits
from nsbm.ui.analysing import autosave
from nsbm.ui.server.shelf import Shelf
from nsbm.ui.server.visitors import Visitor


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "KEEP_FOLDER", tmp_path / "kept")
    return tmp_path / "kept"


@pytest.fixture(scope="module")
def analyses():
    return [Analysis(nsbm.infer(Scenario("hub", 80, 20).draw(seed).values), f"**{seed}**") for seed in range(2)]


def arrive(visitor, analysis, name=None):
    with autosave.replacing(visitor, analysis, name):
        visitor.analysis = analysis


def kept(visitor):
    return {entry.title: nsbm.load(visitor.shelf.path(entry.name)) for entry in visitor.shelf.entries()}


def test_nothing_is_written_until_it_is_chosen_nor_once_it_is_off(analyses, folder):
    visitor = Visitor("token")
    arrive(visitor, analyses[0])
    assert not folder.exists()
    visitor.shelf = Shelf.make()
    autosave.save(visitor)
    visitor.shelf.switch(False)
    arrive(visitor, analyses[1])
    assert list(kept(visitor)) == ["**0**"]


def test_only_its_key_finds_a_shelf_and_a_host_can_forbid_them(folder, monkeypatch):
    shelf = Shelf.make()
    assert Shelf.find(shelf.key) == shelf != Shelf.make() and shelf.key not in f"{shelf} {shelf.folder}"
    assert not any(map(Shelf.find, ["", None, "..", shelf.folder.name, shelf.key[:-1], "\ud800"]))
    assert os.name == "nt" or shelf.folder.stat().st_mode & 0o077 == 0
    monkeypatch.setattr(limits, "KEEP_MB", 0)
    assert Shelf.find(shelf.key) is None


def test_changes_go_to_the_same_file_and_a_click_is_no_change(analyses):
    visitor = Visitor("token", shelf=Shelf.make())
    arrive(visitor, analyses[0])
    (first,) = visitor.shelf.entries()
    visitor.analysis = replace(analyses[0], view=View(selected=("V1",)))
    autosave.save(visitor)
    assert visitor.shelf.entries() == [first]
    visitor.analysis = replace(analyses[0], block_names={"Block 0": "mine"})
    autosave.follow_alpha(visitor, "alpha", 0.05)
    visitor.choices["alpha"] = 0.3  # as the next example would
    arrive(visitor, analyses[1])
    again = kept(visitor)["**0**"]
    assert (again.block_names, again.result.alpha, len(kept(visitor))) == ({"Block 0": "mine"}, 0.05, 2)
    arrive(visitor, again, first.name)
    visitor.analysis = replace(again, block_names={})
    autosave.save(visitor)
    assert kept(visitor)["**0**"].block_names == {} and len(visitor.shelf.entries()) == 2


def test_what_was_deleted_does_not_come_back(analyses):
    visitor = Visitor("token", shelf=Shelf.make())
    arrive(visitor, analyses[0])
    autosave.delete(visitor, visitor.shelf, visitor.shelf.entries()[0].name)
    autosave.follow_alpha(visitor, "alpha", 0.2)
    autosave.save(visitor)
    assert not visitor.shelf.entries()


@pytest.mark.parametrize(("limit", "words"), [("KEEP_MB", "would pass its limit"), ("KEEP_TOTAL_MB", "no room left")])
def test_a_quota_refuses_aloud_and_deletes_nothing(analyses, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 1.5e-6 * len(saved_bytes(analyses[0])))
    visitor = Visitor("token", shelf=Shelf.make())
    for analysis in analyses:
        arrive(visitor, analysis)
    assert list(kept(visitor)) == ["**0**"] and words in autosave.failures(visitor)[0]
    autosave.delete(visitor, visitor.shelf, visitor.shelf.entries()[0].name)
    assert list(kept(visitor)) == ["**1**"] and not autosave.failures(visitor)


def test_a_full_disk_leaves_the_last_save_whole_and_no_draft(analyses, monkeypatch):
    def full(descriptor):
        os.ftruncate(descriptor, 100)
        raise OSError(errno.ENOSPC, "No space left on device")

    visitor = Visitor("token", shelf=Shelf.make())
    arrive(visitor, analyses[0])
    autosave.follow_alpha(visitor, "alpha", 0.2)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        autosave.save(visitor)
    assert "the disk is full" in autosave.failures(visitor)[0] and len(list(visitor.shelf.folder.iterdir())) == 1
    assert kept(visitor)["**0**"].result.alpha == 0.1
    autosave.save(visitor)
    assert kept(visitor)["**0**"].result.alpha == 0.2 and not autosave.failures(visitor)


def test_a_damaged_file_is_listed_and_an_old_draft_is_swept(analyses):
    shelf = Shelf.make()
    for name in ("cut.nsbm", "left.draft"):
        (shelf.folder / name).write_bytes(saved_bytes(analyses[0])[:500])
        os.utime(shelf.folder / name, (time.time() - 600,) * 2)
    shelf.put("new.nsbm", saved_bytes(analyses[0]), "New", "about")
    assert [entry[1:3] for entry in shelf.entries()] == [("New", "about"), ("cut", "damaged")]
    assert not (shelf.folder / "left.draft").exists()
