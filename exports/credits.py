"""The references that made estimates, and the credit that their services ask for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from heliolog.config.references import SERVICES, Provider
from heliolog.estimation.types import UNCALIBRATED, Day, method_parts


@dataclass(frozen=True)
class Credit:
    name: str  # of the reference, as `method` has it
    service: str | None  # None for a neighbour, or for a file of unknown origin
    is_calibrated: bool

    @property
    def provider(self) -> Provider | None:
        return SERVICES.get(self.service or "")

    @property
    def changes(self) -> str:
        """CC BY asks for a statement of what was changed."""
        if self.is_calibrated:
            return "The values were changed: they were calibrated on the station's measurements."
        return "The values were not calibrated, but may have been combined with other references."


def credits_of(days: Iterable[Day], services: Mapping[str, str]) -> list[Credit]:
    """Return a credit for each reference that made one of the days. `services` has each name's service."""
    calibrated: dict[str, bool] = {}
    for day in days:
        for name in method_parts(day.method)[1]:
            calibrated[name] = calibrated.get(name, False) or UNCALIBRATED not in day.flags
    return [Credit(name, services.get(name), is_so) for name, is_so in sorted(calibrated.items())]


def credit_lines(credits: Sequence[Credit]) -> list[str]:
    return [
        f"The reference {one.name} is {provider.title}. {provider.credit} {provider.link} "
        f"Licence: {provider.licence}, {provider.licence_link} {one.changes}"
        for one in credits
        if (provider := one.provider)
    ]


def credit_keys(credit: Credit) -> dict[str, str | None]:
    names = ("title", "credit", "link", "licence", "licence_link")
    terms = {name: getattr(credit.provider, name, None) for name in names}
    return {"name": credit.name, "service": credit.service, **terms, "changes": credit.changes}
