"""A plain message for the likeliest first slip, `system.reliability(0.9)`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def by_keyword(method: Method) -> Method:
    """Make a method of keywords alone say which they are, when it is given a value by position."""

    @functools.wraps(method)
    def checked(self: object, *values: object, **named: object) -> Any:
        if values:
            keywords = " or ".join(f"{name}=" for name in method.__annotations__ if name != "return")
            raise TypeError(f"{method.__name__}() must be told what the value is: write {keywords}")
        return method(self, **named)

    return cast(Method, checked)
