"""A digest of everything that a Python learner keeps, so that two states can be told apart."""

from collections import OrderedDict, deque
from hashlib import blake2b
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

from arena.game import Game, Outcome, Query
from arena.support import SharedCache

MOST_VALUES = 1_000
_PLAIN = frozenset({int, float, bool, str, bytes, type(None), Query, Outcome})
_CONSTANT = (Game, SharedCache, type, ModuleType)


def state_digest(learner: object, most_values: int = MOST_VALUES) -> str | None:
    """Digest the learner's attributes and all that they hold, or return None if that is too much.

    Equal states give equal digests, in any process. What Python cannot see into, such as a random
    generator, is left out. So are globals, and the order of a set or of a plain dict.
    """
    try:
        text = _Describer(most_values).describe(learner)
    except Exception:  # It is too large or too deep, or its own code failed, which is no fault.
        return None
    return blake2b(text.encode(errors="replace"), digest_size=12).hexdigest()


class _Describer:
    def __init__(self, most_values: int) -> None:
        self._values_left = most_values
        self._open: set[int] = set()  # the ids of the objects that are being described

    def describe(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, _CONSTANT) or id(value) in self._open:
            return "..."
        self._open.add(id(value))
        text = self._contents(value)
        self._open.remove(id(value))
        return text

    def _contents(self, value: Any) -> str:
        if isinstance(value, list | tuple | deque):
            self._count(len(value))
            if _PLAIN.issuperset(map(type, value)):
                return repr(list(value))
            return f"[{', '.join(map(self.describe, value))}]"
        if isinstance(value, dict):
            self._count(len(value))
            parts = [f"{self.describe(key)}: {self.describe(each)}" for key, each in value.items()]
            return str(parts if isinstance(value, OrderedDict) else sorted(parts))
        if isinstance(value, set | frozenset):
            self._count(len(value))
            return str(sorted(map(self.describe, value)))
        if isinstance(value, MethodType):
            return self.describe([value.__self__, value.__func__])
        if isinstance(value, FunctionType):
            return self.describe([cell.cell_contents for cell in value.__closure__ or ()])
        if hasattr(type(value), "tolist"):  # an array, or one of NumPy's numbers
            self._count(getattr(value, "size", 1))
            return self.describe(value.tolist())
        if isinstance(value, int | float | str | bytearray):
            return repr(value)
        attributes = dict(getattr(value, "__dict__", {}))
        for cls in type(value).__mro__:
            for name, member in vars(cls).items():
                if isinstance(member, MemberDescriptorType):  # one of its __slots__
                    attributes[name] = getattr(value, name, None)
        return self._contents(attributes)

    def _count(self, values: int) -> None:
        self._values_left -= values
        if self._values_left < 0:
            raise OverflowError
