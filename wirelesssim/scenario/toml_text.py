"""TOML as people type it."""

import re
import tomllib
from typing import Any

from wirelesssim.errors import InputError
from wirelesssim.inputs.text import check_size

MAX_SCENARIO_BYTES = 4_000_000
MAX_NESTING = 20
MAX_DIGITS = 100

_STRING_OR_COMMENT = re.compile(r"""#.*|'[^'\n]*'|"{3}[\s\S]*?"{3}|"(?:[^"\\\n]|\\.)*\"""")
_VALID_ESCAPE = re.compile(r'\\(?:[btnfr"\\]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
_CLOSING_BACKSLASH = re.compile(r'(?<!\\)\\"(?=[ \t]*(?:[,\]}#]|$))', re.MULTILINE)


def parse_toml(text: str) -> dict[str, Any]:
    """A TOML document, which may hold no-break spaces, and paths with single backslashes."""
    _check_limits(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = _CLOSING_BACKSLASH.sub('/"', text.replace("\N{NO-BREAK SPACE}", " "))
        text = _STRING_OR_COMMENT.sub(_keep_backslashes, text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """`KEY=VALUE` from a command line. Text needs no quotes, and no value removes the key."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        raise InputError(f"--set {assignment}: write KEY=VALUE, such as channel.snr_db=10")
    return key, parse_value(text) if text else None


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    _check_limits(text)
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        if text.startswith("[") and text.endswith("]") and text.count("[") == 1:
            return [parse_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
        return text


def _check_limits(text: str) -> None:
    """Refuse what would exhaust the parser's stack, or the time of whoever waits for it."""
    check_size(len(text), MAX_SCENARIO_BYTES, "the scenario")
    depth = 0
    code = _STRING_OR_COMMENT.sub(lambda match: "s" + "\n" * match[0].count("\n"), text)
    for token in re.finditer(r"[][{}]|[\w.]+(?: *\. *[\w.]+)*", code):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if max(depth, token[0].count(".")) > MAX_NESTING:
            problem = f"is nested deeper than the limit of {MAX_NESTING} levels"
        elif len(token[0]) > MAX_DIGITS and token[0][0].isdigit():
            problem = f"holds a number longer than the limit of {MAX_DIGITS} digits"
        else:
            continue
        line = code.count("\n", 0, token.start()) + 1
        raise InputError(f"line {line} {problem}; simplify it")


def _keep_backslashes(match: re.Match[str]) -> str:
    text = match[0]
    if text.startswith('"') and "\\" in _VALID_ESCAPE.sub("", text):
        return re.sub(r'\\\\|\\(?!")', r"\\\\", text)
    return text


def _explain(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        return f"not valid TOML ({message}); close every quote and bracket"
    line = text.split("\n")[int(place[1]) - 1].strip()
    if re.search("overwrite|twice", message):
        fix = "give each key and table once"
    elif re.search("[“”‘’]", line):
        fix = 'use straight quotes (")'
    else:
        fix = 'write key = value, with quotes round text and ratios ("qpsk", "1/2") and 0.5 for 0,5'
    return f"line {place[1]} is not valid TOML ({message[: place.start()]}): {line[:80]}; {fix}"
