"""Tools hide instructions in comments. One that is not known here may change the answer."""

import re

from doscount.formats.text import Text, quoted

MOST_WARNINGS = 5

_PROSE = rb"(?:is|are|and|or|was|has|denotes|means|stands)\b"
_NUMBER = rb"[-+~]?x?[\d.][-+\d./e]*+"
_DIRECTIVE = re.compile(
    rb"""(?ix)
      [c*] \ +[pt] \ + (?! w?cnf\b | %(prose)s ) [a-z]          # c p WORD, c t WORD
    | c \ + (?: (?-i: MUST \ + [A-Z]+ \ + BY\b ) | must \ + multiply \ + by \ + \d )
    | c \ + (?: w | x | xor | show | weight | max ) (?: \ + %(number)s ){2,}+ \ *$
    | \* \ * [a-z][-\w]*+ (?: \ + %(number)s )++ [\ ;]*+$        # * WORD 1 2
    | \* \ * (?: ind | xor | w ) \ .* \ [\d.]++ [\ ;]*+$           # known, but with strange names
    | \# [a-z][-\w]*+ (?! (?: [,:]? \ + [a-z][\w']*+ ){2} )     # #WORD, but no sentence
    | \# (?: [\ ,]*+ [a-z][-\w]*+ \ *= \ *[^\s,]++ )++ \ *$     # # KEY=VALUE
    """
    % {b"prose": _PROSE, b"number": _NUMBER}
)
_START = "this looks like a directive, but is not known here and was ignored"


def check_comment(text: Text, place: int, line: bytes) -> None:
    """Warn if a comment that the reader has no use for looks like a directive, and not prose."""
    if not _DIRECTIVE.match(line):
        return
    message = f"{_START}: {quoted(line.strip())}"
    earlier = [warning for warning in text.warnings if _START in warning]
    kind = re.split(r"[-+~]?x?\d", message)[0]
    if len(earlier) < MOST_WARNINGS and not any(kind in warning for warning in earlier):
        text.warn(f"line {text.line(place)}: {message}")
