"""Decides, round by round, whether some world explains all that has been shown.

The rest of arena talks to a `Ledger`. The search behind it, and that search's undo trail, are
private to this package, and import-linter holds that boundary.
"""

from arena.referee.errors import Impossible, Undecided
from arena.referee.evidence.bundles import Bundles
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.evidence.losses import Losses
from arena.referee.evidence.rankings import ItemRankings
from arena.referee.evidence.value_bounds import ValueBounds
from arena.referee.evidence.wants import Wants
from arena.referee.ledger import Checkpoint, Ledger, spend_on_round
from arena.referee.lies import Inconsistent, explain_lie
from arena.referee.messages import describe_outcome, describe_query
