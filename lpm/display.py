"""The one hook through which models and results display themselves in Jupyter."""

from __future__ import annotations

from typing import Any


class Displayed:
    """A model or result that `lpm.views` can show. Showing it never starts a long computation."""

    __slots__ = ()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Any:
        from lpm.views.notebook import bundle

        return bundle(self)
