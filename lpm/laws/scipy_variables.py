"""SciPy's newer random variables, such as `stats.Normal` and `stats.Mixture`, behind its older interface."""

from __future__ import annotations

from typing import Any

from scipy.stats import rv_continuous


class VariableFamily(rv_continuous):
    """A family without shapes whose standard member is one continuous random variable."""

    def __init__(self, variable: Any, **settings: Any) -> None:
        self.variable = variable
        low, high = variable.support()
        super().__init__(**{**settings, "a": float(low), "b": float(high), "name": type(variable).__name__})

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing makes a new family from these.
        return {**super()._updated_ctor_param(), "variable": self.variable}

    def _pdf(self, x: Any) -> Any:
        return self.variable.pdf(x)

    def _cdf(self, x: Any) -> Any:
        return self.variable.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.variable.ccdf(x)

    def _ppf(self, q: Any) -> Any:
        return self.variable.icdf(q)

    def _isf(self, q: Any) -> Any:
        return self.variable.iccdf(q)

    def _stats(self) -> tuple[Any, None, None, None]:
        return self.variable.mean(), None, None, None
