"""The [page] table."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from heliolog.config.errors import BadSetting, quoted


@dataclass(frozen=True, kw_only=True)
class Page:
    enabled: bool = False
    address: str = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65_535)] = 8080
    report_hours: Annotated[float, Meta(ge=0, le=8784)] = 24  # between new reports; 0: make none

    def __post_init__(self) -> None:
        if self.address == Page.address:
            return
        from ipaddress import ip_address  # which a service without a page is spared

        try:
            ip_address(self.address)
        except ValueError:
            raise BadSetting(
                "address",
                f'{quoted(self.address)} is no IP address. "127.0.0.1" is this computer alone, '
                'and "0.0.0.0" every network.',
            ) from None
