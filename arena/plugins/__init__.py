"""What a plugin is, and how one is found and started."""

from arena.plugins.base import Adversary, Learner, Match, MatchOver, Rehearsal
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import NEGLIGIBLE_RISK, PROMISES, ROLES, Plugin, Role, Terms
from arena.plugins.specs import Limits, Spec, installed, parse_spec
