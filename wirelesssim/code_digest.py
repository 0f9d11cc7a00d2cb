"""Digests of code that change when its behaviour can, and not when a comment does."""

import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "scipy"}
_STRING_OR_COMMENT = re.compile(
    r"""( \#[^\n]*
        | "{3}(?:\\.|[^\\])*?"{3} | '{3}(?:\\.|[^\\])*?'{3}
        | "(?:\\.|[^"\\])*"       | '(?:\\.|[^'\\])*' )""",
    re.DOTALL | re.VERBOSE,
)


def without_comments(source: str) -> str:
    """Python source without its comments, docstrings and blank lines.

    It is not parsed, since that would slow the start of every run.

    >>> without_comments("x = '#'  # a note\\n\\ny = 2\\n")
    "x = '#'\\ny = 2"
    """
    parts = _STRING_OR_COMMENT.split(source.replace("\r\n", "\n"))
    depth = 0
    kept = []
    for place in range(1, len(parts), 2):
        before, token, after = parts[place - 1 : place + 2]
        depth += sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        starts_line = re.search(r"(?<!\\)\n *\Z", before) or (place == 1 and not before)
        is_docstring = depth == 0 and starts_line and after[:1] in ("\n", "")
        kept.append(before)
        if token[0] != "#" and not is_docstring:
            kept.append(token.replace("\n", "\0"))  # so that its own blank lines stay
    lines = "".join([*kept, parts[-1]]).split("\n")
    return "\n".join(line.rstrip() for line in lines if line.strip())


def kernel_digest(kernel: Callable[..., Any]) -> str:
    """A digest of all that goes into a compiled kernel.

    That is its bytecode and options, those of every kernel that it calls, and the value of every
    constant that they read, in whichever module. An intrinsic or an overload can register code
    that no name leads to, so the whole module of such a thing counts.
    """
    digest = hashlib.sha256()
    for part in _describe(kernel, set(), frozenset()):
        digest.update(part.encode() + b"\0")
    return digest.hexdigest()[:16]


def _describe(value: Any, seen: set[int], attributes: frozenset[str]) -> Iterator[str]:
    """Text that identifies a value in any process. Of a module, only `attributes` count."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list | dict):
        yield f"{type(value).__name__}{len(value)}{getattr(value, '_fields', '')}"
        for item in value.items() if isinstance(value, dict) else value:
            yield from _describe(item, seen, attributes)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, ModuleType):
        yield value.__name__
        if _is_own(value.__name__):
            for name in sorted(attributes & vars(value).keys()):
                yield from _describe(vars(value)[name], seen, attributes - {name})
    elif hasattr(value, "py_func"):  # another kernel
        yield from _describe([value.targetoptions, value.locals], seen, attributes)
        yield from _describe_function(value.py_func, seen)
    elif isinstance(plain := getattr(value, "_defn", value), FunctionType | type):
        yield f"{plain.__module__}.{plain.__qualname__}{getattr(plain, '_fields', '')}"
        if _is_own(plain.__module__):
            yield _module_code(plain.__module__)
            if isinstance(plain, FunctionType):
                yield from _describe_function(plain, seen)
    else:
        yield re.sub(r" at 0x\w+", "", repr(value))
        if _is_own(type(value).__module__):
            yield _module_code(type(value).__module__)


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield function.__qualname__
    if id(function) in seen:
        return
    seen.add(id(function))
    blocks = list(_code_blocks(function.__code__))
    names = frozenset(name for code in blocks for name in code.co_names)
    for code in blocks:
        yield f"{code.co_code.hex()}{code.co_names}{code.co_varnames}"
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        if constants and function.__doc__ and constants[0] is function.__doc__:
            constants[0] = None
        yield from _describe(constants, seen, names)
    read = {
        name: function.__globals__[name] for name in sorted(names & function.__globals__.keys())
    }
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe([read, enclosed, function.__defaults__], seen, names)


def _code_blocks(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_blocks(constant)


def _is_own(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] not in _LIBRARIES


@cache
def _module_code(module: str) -> str:
    try:
        path = Path(inspect.getfile(sys.modules[module]))
        return without_comments(path.read_text(encoding="utf-8"))
    except (KeyError, TypeError, OSError, ValueError):  # a notebook, or a compiled module
        return ""
