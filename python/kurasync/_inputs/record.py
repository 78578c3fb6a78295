"""Records of options. An option is declared once, as a field: its default, its check, whether it
is matched by label, and whether results keep it all follow from that."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Self

from .roster import Roster

#: Takes the name and the value of an argument, and returns what the record keeps.
Check = Callable[[str, Any], Any]


class Option(NamedTuple):
    default: Any
    check: Callable[[str, Any, Roster], Any]
    #: Whether the value is to be taken from the roster, which has put it in order.
    per_oscillator: bool = False
    saved: bool = True


def option(default: Any, check: Check, *, saved: bool = True) -> Any:
    return Option(default, lambda name, value, _: check(name, value), saved=saved)


def system_option(
    default: Any, check: Callable[[str, Any, Roster], Any], *, per_oscillator: bool = False
) -> Any:
    """An option whose check depends on the oscillators or the network."""
    return Option(default, check, per_oscillator)


class Record:
    """Its annotated fields are options, or follow from them and have plain defaults."""

    OPTIONS: ClassVar[dict[str, Option]]
    _DEFAULTS: ClassVar[dict[str, Any]]
    _SAVED: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        fields = {name: getattr(cls, name) for name in cls.__annotations__}
        cls.OPTIONS = {name: item for name, item in fields.items() if isinstance(item, Option)}
        cls._DEFAULTS = fields | {name: item.default for name, item in cls.OPTIONS.items()}
        cls._SAVED = tuple(name for name, item in cls.OPTIONS.items() if item.saved)

    @classmethod
    def _checked(cls, arguments: Mapping[str, Any], roster: Roster) -> Self:
        """Takes its own options from the arguments, which may hold others and need not hold all."""
        record = object.__new__(cls)
        record.__dict__ = fields = cls._DEFAULTS.copy()
        for name, (default, check, per_oscillator, _) in cls.OPTIONS.items():
            value = roster.plain(name) if per_oscillator else arguments.get(name, default)
            if value is not default:
                fields[name] = check(name, value, roster)
        return record

    def settings(self) -> dict[str, Any]:
        """What a result keeps, by the names of the arguments."""
        fields = self.__dict__
        return {name: fields[name] for name in self._SAVED}
