import gc
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

# Ten thousand tests and the libraries stay alive throughout, so searching them for garbage often is a waste.
gc.set_threshold(100_000)
matplotlib.use("Agg")
matplotlib.rcParams["figure.max_open_warning"] = 0  # the example of each plot leaves its figure open
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of third-party files, which lies outside the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("third-party data is absent from ../shared/data")
    return folder
