"""Gets one reply over HTTP, within limits of time and size."""

import math
import re
import ssl
import time
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from http.client import HTTPResponse, IncompleteRead, responses
from string import punctuation
from typing import TypeVar
from urllib.parse import SplitResult, quote, unquote, urlsplit

from heliolog.config.errors import HeliologError
from heliolog.config.times import DAY_S
from heliolog.drivers.services.replies import stated_reason
from heliolog.exports.attempts import attempt
from heliolog.exports.web import connection

Parsed = TypeVar("Parsed")

TIMEOUT_S = 40.0  # of silence. A whole request may take five times as long
LONGEST_WAIT_S = 7 * DAY_S  # a Retry-After beyond this is taken for a mistake
_LARGEST_BYTES = 2_000_000
_SHORTEST_SECRET = 5
_HEADERS = {"User-Agent": "Heliolog", "Accept": "application/json", "Accept-Encoding": "gzip"}
_CUT = "the reply is cut short."


class Postponed(HeliologError):
    """The server has asked for a wait."""

    def __init__(self, problem: str, wait_s: float) -> None:
        super().__init__(problem)
        self.wait_s = wait_s


def download(url: str, target: str, parse: Callable[[bytes], Parsed]) -> tuple[Parsed, int]:
    """Add the target's path and query to the url's. Return the parsed reply, and the size of its body.

    No error repeats the url's own path or query, which may hold a secret.
    """
    parts, added, waits_s = urlsplit(url), urlsplit(target), list[float]()
    path = parts.path.rstrip("/") + added.path
    whole = parts._replace(path=path or "/", query="&".join(filter(None, (parts.query, added.query))))
    pieces = {*parts.path.split("/"), *re.split("[&=]", parts.query), parts.query}
    secrets = [form for one in pieces if len(one) >= _SHORTEST_SECRET for form in (one, unquote(one))]

    def act() -> tuple[Parsed, int]:
        body, size = _get(whole, waits_s.append)
        return parse(body), size

    try:
        result: tuple[Parsed, int] = attempt(TIMEOUT_S, secrets, act)
    except HeliologError as error:
        if waits_s:
            raise Postponed(str(error), waits_s[0]) from None
        raise
    return result


def _get(parts: SplitResult, note_wait: Callable[[float], None]) -> tuple[bytes, int]:
    with closing(connection(parts, TIMEOUT_S, ssl.create_default_context)) as server:
        try:
            server.request("GET", quote(f"{parts.path}?{parts.query}", punctuation), headers=_HEADERS)
        except ssl.SSLCertVerificationError as error:
            problem = f"the server's certificate is not trusted: {error.verify_message.rstrip('.')}."
            raise HeliologError(f"{problem} Check this computer's date.") from None
        with server.getresponse() as response:
            if response.status == 200:
                return _read(response)
            if (wait_s := _retry_after_s(response)) is not None:
                note_wait(wait_s)
            raise HeliologError(_refusal(response))


def _read(response: HTTPResponse) -> tuple[bytes, int]:
    try:
        sent = body = response.read(_LARGEST_BYTES + 1)
        is_whole = not response.length
        if response.getheader("Content-Encoding") == "gzip":
            unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
            body, is_whole = unpacker.decompress(sent, _LARGEST_BYTES + 1), is_whole and unpacker.eof
    except (IncompleteRead, zlib.error):
        raise HeliologError(_CUT) from None
    if max(len(sent), len(body)) > _LARGEST_BYTES:
        raise HeliologError(f"the reply is larger than {_LARGEST_BYTES // 10**6} MB.")
    if not is_whole:
        raise HeliologError(_CUT)
    return body, len(sent)


def _refusal(response: HTTPResponse) -> str:
    text = f"the server answered {response.status} {responses.get(response.status, 'Unknown')}."
    if 300 <= response.status < 400:  # it could lead anywhere, such as to a captive portal
        return f"{text} Redirects are not followed: put the final address in url."
    with suppress(HeliologError, OSError):
        return text + stated_reason(_read(response)[0])
    return text


def _retry_after_s(response: HTTPResponse) -> float | None:
    text = response.getheader("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        return min(float(text), LONGEST_WAIT_S)
    if (until := _http_time(text)) is None:
        return None
    now = _http_time(response.getheader("Date", "")) or time.time()  # this computer's clock may be wrong
    return min(max(math.ceil(until - now), 0), LONGEST_WAIT_S)


def _http_time(text: str) -> float | None:
    try:
        when = parsedate_to_datetime(text)
        return when.replace(tzinfo=when.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None
