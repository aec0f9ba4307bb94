"""Which columns a formula or an expression mentions, found without evaluating it."""

import keyword
import re

_TOKEN = re.compile(
    r"""`(?P<quoted>[^`]+)` | "[^"]*" | '[^']*'
    | (?<![\w.])(?P<name>[^\W\d][\w.]*) (?P<next>\s*(?:\(|=(?!=)))?""",
    re.VERBOSE,
)
_NAMESPACES = {"np", "contr"}


def mentioned_columns(*texts: str | None) -> list[str]:
    names = []
    for token in _TOKEN.finditer(" , ".join(text for text in texts if text)):
        name = token["name"]
        if token["quoted"]:
            names.append(token["quoted"])
        elif name and not keyword.iskeyword(name) and name.partition(".")[0] not in _NAMESPACES:
            # Before "(" stands a function or a column's method; before "=", a keyword argument.
            names.append(name.rpartition(".")[0] if token["next"] else name)
    return [name for name in dict.fromkeys(names) if name]
