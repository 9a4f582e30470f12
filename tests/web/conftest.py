import shutil
import threading

import pytest

from earmark.web.server import Server
from tests.archive.samples import indexed_sample


@pytest.fixture
def sample(small_corpus, small_run, tmp_path):
    """With an index of its own, as tests leave verdicts in it."""
    shared = indexed_sample(small_corpus, small_run)
    return shared._replace(index=shutil.copytree(shared.index, tmp_path / "index"))


@pytest.fixture
def server(sample):
    with Server(sample.index, 0) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()
