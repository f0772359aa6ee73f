"""Reads the examples out of a page of the manual."""

import re
import shlex

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_TIMES = re.compile(r"[\d.]+ (us|ms|s)\b")


def commands(block):
    """Each command of a console block, as its words after `arena` and the output shown."""
    for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        line, _, shown = part.partition("\n")
        yield shlex.split(line)[1:], shown


def without_times(output):
    return _TIMES.sub("TIME", output).split()
