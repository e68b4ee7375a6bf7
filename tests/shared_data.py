"""The public reference data, which lie beside the checkout and are no part of it."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("LPM_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared_path(relative):
    """Return a path in the reference folder, or skip the running test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the reference data ../shared/{relative} are absent")
    return path


def shared_json(relative):
    return json.loads(shared_path(relative).read_text(encoding="utf-8"))


def shared_cases(pattern):
    """Parametrise a test over the reference files that match, or over one visible skip."""
    found = [pytest.param(path, id=path.stem) for path in sorted(SHARED.glob(pattern))]
    return found or [pytest.param(None, marks=pytest.mark.skip(f"the reference data ../shared/{pattern} are absent"))]
