"""Episodes for other frameworks: a Gymnasium environment, episodes in words, and an Inspect task.

If Gymnasium is installed, importing this package registers `arena/Learner-v0` with it.
"""

from importlib.util import find_spec

from arena.envs.text import TextEpisode

__all__ = ["TextEpisode"]

if find_spec("gymnasium") is not None:
    import gymnasium

    gymnasium.register("arena/Learner-v0", "arena.envs.learner_env:LearnerEnv")
