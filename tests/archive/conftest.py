import shutil

import pytest

from earmark import Archive
from tests.archive.samples import indexed_sample


@pytest.fixture
def sample(small_corpus, small_run):
    return indexed_sample(small_corpus, small_run)


@pytest.fixture
def own_archive(sample, tmp_path):
    """A copy, to leave marks and corrections in."""
    return Archive(shutil.copytree(sample.index, tmp_path / "index"))


@pytest.fixture
def model(small_run, tmp_path):
    """A copy, away from its run."""
    return shutil.copytree(small_run / "model", tmp_path / "copied model")
