"""A strict pass over an LP file before HiGHS reads it, for slips that HiGHS would read as another model."""

import re
from itertools import pairwise
from pathlib import Path

from blpbench.errors import FileError, quoted
from blpbench.formats.text import NUMBER, ambiguous_comma, line_at

_SECTION = re.compile(
    r"^[ \t]*(?:(?P<objective>m(?:ax|in)(?:imi[sz]e|imum)?)|(?P<rows>subject[ \t]+to|such[ \t]+that|st|s\.t\.)"
    r"|(?P<bounds>bounds?)|(?P<kinds>generals?|gen|integers?|binary|binaries|bin)|(?P<end>end)"
    r"|(?P<other>semi-continuous|semis?|sos))(?!\S)",
    re.IGNORECASE | re.MULTILINE,
)
_TOKEN = re.compile(
    rf"(?P<n>{NUMBER})|(?P<v>[^\s\d.:<>=+*^\[\]/,-][^\s:<>=+*^\[\]/-]*)|(?P<r>[<>]=|=[<>]?)|(?P<s>[+-])|\S"
)
# Statements as strings of token kinds: n(umber), v(ariable), r(elation), s(ign), f(ree).
_STATEMENTS = {
    "objective": re.compile(r"(?:v:)?(?:s*(?:nv|v|n)(?:s+(?:nv|v|n))*+)?"),
    "rows": re.compile(r"(?:[vn]:)?(?:s*n?v(?:s+n?v)*+)?rs*n"),
    "bounds": re.compile(r"vf|s?nrv(?:rs?n)?|vrs?n"),
    "kinds": re.compile(r"v"),
}


def check_lp(text: str, path: Path) -> str:
    text = re.sub(r"\\.*", "", text).replace("−", "-").replace("–", "-").replace("≤", "<=").replace("≥", ">=")
    if comma := re.search(r"(?<![^\s<>=+-])\d[\d.]*,\d+", text):
        raise FileError(path, line_at(text, comma.start()), ambiguous_comma(comma[0]))
    headers = list(_SECTION.finditer(text))
    if not headers or headers[0].lastgroup != "objective" or text[: headers[0].start()].strip():
        raise FileError(path, 1, "an LP file starts with Minimize or Maximize")
    if headers[-1].lastgroup != "end" or text[headers[-1].end() :].strip():
        raise FileError(path, line_at(text, len(text.rstrip())), "an LP file ends with End")
    used: set[str] = set()
    clean = []
    for header, following in pairwise(headers):
        section, tokens = str(header.lastgroup), list(_TOKEN.finditer(text, header.end(), following.start()))
        if section not in _STATEMENTS and tokens:
            raise FileError(path, line_at(text, header.end()), f"{header[0].strip()} is not part of a linear problem")
        if section in _STATEMENTS:
            _check_section(section, tokens, used, path)
            clean.append(header[0].strip()[:3] if section == "objective" else " ".join(header[0].split()))
            clean.append(text[header.end() : following.start()].replace("=<", "<=").replace("=>", ">="))
    return "\n".join([*clean, "end", ""])


def _check_section(section: str, tokens: list[re.Match[str]], used: set[str], path: Path) -> None:
    special = {"inf": "n", "infinity": "n", "free": "f", "nan": "?"}
    kinds = "".join(special.get(token[0].lower(), token.lastgroup or token[0].replace("\n", "?")) for token in tokens)
    position = 0
    while position < len(kinds):
        statement = _STATEMENTS[section].match(kinds, position)
        end = statement.end() if statement else position
        if end == position or (section == "objective" and end < len(kinds)):
            token = tokens[end]
            words = token.string[token.start() : token.start() + 80].split("\n")[0].strip()
            raise FileError(path, line_at(token.string, token.start()), f"cannot read {quoted(words)} in the {section}")
        position = end
    for token, kind, after in zip(tokens, kinds, kinds[1:] + " ", strict=False):
        if kind == "v" and section == "kinds" and token[0] not in used:
            raise FileError(path, line_at(token.string, token.start()), f"unknown variable {quoted(token[0])}")
        if kind == "v" and section == "bounds" and token[0] not in used:
            raise FileError(path, line_at(token.string, token.start()), f"{quoted(token[0])} is in no row or objective")
        if kind == "v" and after != ":":
            used.add(token[0])
