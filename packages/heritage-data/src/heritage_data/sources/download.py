"""One HTTP download, with progress, retries and resumption."""

import time
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

import requests
from tqdm import tqdm

from heritage_data.errors import HeritageDataError
from heritage_data.progress import say

ATTEMPTS = 5
CONNECT_SECONDS = 5
READ_SECONDS = 60
FIRST_PAUSE_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 600
_PASSING_STATUSES = (408, 416, 429, 500, 502, 503, 504)


class DownloadError(HeritageDataError):
    """A download that failed for good."""


def download(url: str, target: Path, label: str) -> None:
    """Save `url` as `target`, a scratch file that the caller checks and moves.

    A server that cannot be reached fails at once. One that answered and then broke off is asked
    again, for the rest of the file if it can promise that the file has not changed.
    """
    validator = ""
    reached = False
    asked_wait = 0.0
    target.write_bytes(b"")
    for attempt in range(ATTEMPTS):
        if attempt:
            if asked_wait:
                say(f"{label}: the server asks for a pause of {asked_wait:.0f} s. Waiting.")
            time.sleep(max(asked_wait, FIRST_PAUSE_SECONDS * 2 ** (attempt - 1)))
            asked_wait = 0
        have = target.stat().st_size
        headers = {"Accept-Encoding": "identity"}
        if have and validator:
            headers |= {"Range": f"bytes={have}-", "If-Range": validator}
        try:
            with requests.get(
                url, headers=headers, stream=True, timeout=(CONNECT_SECONDS, READ_SECONDS)
            ) as response:
                reached = True
                problem = f"the server answered {response.status_code} {response.reason}"
                asked_wait = 0 if response.ok else _retry_after(response)
                if asked_wait > LONGEST_WAIT_SECONDS:
                    raise DownloadError(
                        f"{problem} for {url}. Try again in {asked_wait / 60:,.0f} minutes, "
                        "as it asks."
                    )
                # GitHub also limits the rate with 403 and Retry-After.
                if response.status_code in _PASSING_STATUSES or asked_wait:
                    validator = "" if response.status_code == 416 else validator
                    continue
                if not response.ok:
                    raise DownloadError(f"{problem} for {url}")
                validator = response.headers.get("ETag", "")
                _save(response, target, have if response.status_code == 206 else 0, label)
                return
        except requests.exceptions.SSLError as error:
            raise DownloadError(f"the secure connection to {url} failed ({error})") from error
        except requests.RequestException as error:
            if not reached and not _was_connected(error):
                raise DownloadError(f"{url} cannot be reached; is there a network?") from error
            problem = "the connection broke off"
    raise DownloadError(f"{problem}, in {ATTEMPTS} attempts at {url}")


def _retry_after(response: requests.Response) -> float:
    """The seconds that the server asks for, as a number or as a date by its own clock."""
    value = response.headers.get("Retry-After", "").strip()
    try:
        if until := parsedate_tz(value):
            now = parsedate_tz(response.headers.get("Date", ""))
            return max(0, mktime_tz(until) - (mktime_tz(now) if now else time.time()))
        return max(0, float(value))
    except (ValueError, OverflowError):
        return 0


def _was_connected(error: requests.RequestException) -> bool:
    """Whether a server took the connection and then hung up or fell silent."""
    cause = error.args[0] if error.args else None
    hung_up = any(isinstance(part, ConnectionError) for part in getattr(cause, "args", ()))
    return hung_up or isinstance(error, requests.ReadTimeout)


def _save(response: requests.Response, target: Path, start: int, label: str) -> None:
    length = response.headers.get("Content-Length", "")
    total = start + int(length) if length.isdigit() else None
    if not start:
        size = tqdm.format_sizeof(total, "B") if total else "the server does not state its size"
        say(f"Downloading {label} ({size}).")
    with (
        target.open("ab" if start else "wb") as out,
        tqdm(desc=label, total=total, initial=start, unit="B", unit_scale=True, delay=1) as bar,
    ):
        for block in response.iter_content(2**16):
            out.write(block)
            bar.update(len(block))
