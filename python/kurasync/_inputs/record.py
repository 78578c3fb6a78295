"""Records of options. An option is declared once, as a field: its default, its check, whether it
is matched by label, and whether results keep it all follow from that."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Self

from .aligned import AlignedInputs

#: Takes the name and the value of an argument, and returns what the record keeps.
Check = Callable[[str, Any], Any]


class Option(NamedTuple):
    default: Any
    check: Callable[..., Any]
    saved: bool = True
    #: Whether the check takes the aligned too, and whether the value is to be taken from it.
    of_system: bool = False
    per_oscillator: bool = False


def option(default: Any, check: Check, *, saved: bool = True) -> Any:
    return Option(default, check, saved)


def system_option(
    default: Any, check: Callable[[str, Any, AlignedInputs], Any], *, per_oscillator: bool = False
) -> Any:
    """An option whose check depends on the oscillators or the network."""
    return Option(default, check, True, True, per_oscillator)


class Record:
    """Its annotated fields are options, or follow from them and have plain defaults."""

    OPTIONS: ClassVar[dict[str, Option]]
    DEFAULTS: ClassVar[dict[str, Any]]
    #: The options that a result keeps, each as it is kept when left out.
    SAVED: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        fields = {name: getattr(cls, name) for name in cls.__annotations__}
        cls.OPTIONS = {name: item for name, item in fields.items() if isinstance(item, Option)}
        cls.DEFAULTS = fields | {name: item.default for name, item in cls.OPTIONS.items()}
        cls.SAVED = {name: item.default for name, item in cls.OPTIONS.items() if item.saved}

    @classmethod
    def checked(cls, given: Mapping[str, Any], aligned: AlignedInputs) -> Self:
        """Takes its own options from the arguments that were given; the others cost nothing."""
        record = object.__new__(cls)
        record.__dict__ = fields = cls.DEFAULTS.copy()
        options = cls.OPTIONS
        for name in given:
            if name not in options:
                continue
            option, value = options[name], given[name]
            if not option.of_system:
                fields[name] = option.check(name, value)
            elif (value := aligned.plain(name) if option.per_oscillator else value) is not None:
                fields[name] = option.check(name, value, aligned)
        return record

    def save_given(self, given: Mapping[str, Any], settings: dict[str, Any]) -> None:
        """Puts its part into the settings of a result, which hold `SAVED` already."""
        saved = self.SAVED
        for name in given:
            if name in saved:
                settings[name] = getattr(self, name)
