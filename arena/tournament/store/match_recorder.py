"""Adds a single match to the store, just as a tournament would have."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from arena.match.play import Fixture
from arena.match.result import Result
from arena.match.rounds import Watcher
from arena.plugins.specs import Limits, Spec
from arena.support.errors import InputWarning
from arena.tournament.jobs import report_of
from arena.tournament.replays import KeptRounds, must_keep_rounds
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting
from arena.tournament.store.database import Store
from arena.tournament.store.store_file import Unwritable


class Recorder:
    """Records one match. Make it before the match, so that a damaged store is refused at once.

    If nobody asked for this store and it cannot be written, that is only a warning.
    """

    def __init__(
        self,
        path: Path,
        fixture: Fixture,
        specs: tuple[Spec, Spec],
        world_file: Path | None,
        limits: Limits,
        asked_for: bool,
        sample: bool = False,
    ) -> None:
        self._asked_for = asked_for
        self._pairing = Pairing(
            Entrant.of(fixture.learner, specs[0]),
            Entrant.of(fixture.adversary, specs[1]),
            Setting.of(fixture.scenario.game, world_file, sample),
            fixture.scenario,
            fixture.seed,
            fixture.rounds,
            limits,
        )
        self._kept = KeptRounds(fixture.scenario.game) if must_keep_rounds(specs) else None
        self.watchers: list[Watcher] = [self._kept] if self._kept else []  # for the match to call
        self._store: Store | None = None
        with self._if_possible():
            self._store = Store(path)

    def add(self, result: Result) -> None:
        with self._if_possible():
            if self._store:
                self._store.enter(self._pairing.learner, self._pairing.adversary)
                self._store.enter_games([self._pairing.setting.game])
                self._store.add(self._pairing, report_of(result, self._kept))

    def close(self) -> None:
        if self._store:
            self._store.close()

    @contextmanager
    def _if_possible(self) -> Iterator[None]:
        try:
            yield
        except Unwritable as error:
            if self._asked_for:
                raise
            warnings.warn(f"{error}; this match is not recorded", InputWarning, stacklevel=1)
