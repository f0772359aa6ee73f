"""The reduction from DNF formulas in docs/background/open-questions.md."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from arena import Game, World


@st.composite
def formulas(draw):
    """A number of variables, and terms. Each term maps some variables to the values it needs."""
    count = draw(st.integers(1, 4))
    return count, draw(
        st.lists(st.dictionaries(st.integers(0, count - 1), st.booleans()), max_size=5)
    )


def market(variables, terms, order):
    """The game and the world for a monotone formula. Its last buyer is the judge."""
    padding, judge = range(variables, 2 * variables), 2 * variables
    bundles = [[] for _ in range(judge + 1)]
    for item, term in enumerate(terms):
        for buyer in (*term, *padding[: variables - len(term)], judge):
            bundles[buyer].append(item)
    bundles = [bundle or [len(terms) + buyer] for buyer, bundle in enumerate(bundles)]
    game = Game("single-minded", judge + 1, len(terms) + judge + 1, copies=variables)
    return game, World([*order, judge], bundles)


@given(formulas(), st.data())
def test_the_judge_loses_exactly_when_the_formula_is_true(formula, data):
    count, terms = formula
    # Each variable gets a second one for its negation, which makes the formula monotone.
    monotone = [[2 * variable + value for variable, value in term.items()] for term in terms]
    padding, judge = range(2 * count, 4 * count), 4 * count
    game, world = market(2 * count, monotone, data.draw(st.permutations(range(judge))))
    for values in product((False, True), repeat=count):
        true_variables = [2 * variable + value for variable, value in enumerate(values)]
        winners = game.outcome(world, [*true_variables, *padding, judge]).winners
        holds = any(all(values[v] == needed for v, needed in term.items()) for term in terms)
        assert winners - {judge} == {*true_variables, *padding}
        assert (judge not in winners) == holds
