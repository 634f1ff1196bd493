"""The one exception that a user is meant to see, and helpers for wording it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class HeliologError(Exception):
    """Something that the user can mend. The message says where, what, and what to do."""


class BadSetting(ValueError):
    """A value that its type allows but its meaning does not. `key` is relative to its table."""

    def __init__(self, key: str, problem: object) -> None:
        super().__init__(str(problem))
        self.key = key


def suggest(word: str, valid: Iterable[str]) -> str:
    """A sentence that names the nearest valid word, or all of them where none is near."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    word = word.lower()
    nearest = get_close_matches(word, by_lower_case, n=1) or [
        choice for choice in by_lower_case if len(word) > 2 and choice.startswith(word)
    ]
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_lower_case.values())}."


def quoted(text: str, longest: int = 60) -> str:
    """Untrusted text, made short and safe to print on a terminal."""
    return repr(text if len(text) <= longest else text[:longest] + "...")


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
