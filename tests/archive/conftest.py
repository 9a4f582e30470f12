import shutil

import pytest

from tests.archive.samples import indexed_sample


@pytest.fixture
def sample(small_corpus, small_run):
    return indexed_sample(small_corpus, small_run)


@pytest.fixture
def model(small_run, tmp_path):
    """A copy, away from its run."""
    return shutil.copytree(small_run / "model", tmp_path / "copied model")
