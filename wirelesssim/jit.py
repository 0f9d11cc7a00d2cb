"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk, free of the GIL and with NumPy's division.

    Numba keeps its cache beside the module or, where that is read-only, in the user's cache
    folder. Where neither can be written, the kernel is compiled anew in each process.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(plain: F) -> F:
        try:
            return cast(F, numba.njit(cache=True, **options)(plain))
        except RuntimeError:
            return cast(F, numba.njit(**options)(plain))

    return compile_lazily if function is None else compile_lazily(function)
