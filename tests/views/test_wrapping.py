"""Text is wrapped and cut by the cells of a terminal, of which some characters take two."""

import textwrap

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from arena.views.terminal.console import wrap
from arena.views.terminal.text_width import shortened, wrapped

WIDTHS = st.integers(8, 30)


def sentences(letters, longest):
    return st.lists(st.text(letters, min_size=1, max_size=longest), max_size=12).map(" ".join)


@given(sentences("ab-", 5), WIDTHS)
def test_short_narrow_words_are_wrapped_as_python_wraps_them(words, width):
    wrapper = textwrap.TextWrapper(width, " ", "   ", break_on_hyphens=False)
    assert list(wrap(words, width, " ", "   ")) == wrapper.wrap(words)


@given(sentences("a東", 40), WIDTHS)
def test_no_line_is_too_wide_and_no_letter_is_lost(words, width):
    lines = list(wrap(words, width, hang="  "))
    assert all(cell_len(line) <= width for line in lines)
    assert "".join(lines).replace(" ", "") == words.replace(" ", "")
    assert cell_len(shortened(words, width)) <= width


def test_a_path_can_be_kept_whole():
    assert list(wrap("in a/long/path now", 8, splits_words=False)) == ["in", "a/long/path", "now"]


def test_what_does_not_fit_is_marked():
    assert [line.plain for line in wrapped("one two three four", 7, 2)] == ["one two", "three …"]
    assert [line.plain for line in wrapped("", 3, 2)] == ["   "]
    assert shortened("one two three", 11) == "one two ..."
