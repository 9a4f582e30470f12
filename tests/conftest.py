from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout: real corpora, NIST's cases, Kaldi's outputs."""
    if not (SHARED / "corpora").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED
