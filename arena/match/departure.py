"""How a person leaves a match."""

from __future__ import annotations

from arena.plugins.plugin import Role


class Departure(BaseException):
    """Ends the match after its last whole round, and is nobody's forfeit."""

    def __init__(self, role: Role) -> None:
        super().__init__(role)
        self.role = role
