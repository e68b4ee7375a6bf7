import matplotlib
import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def _offscreen():
    matplotlib.use("agg")
    yield
    pyplot.close("all")
