"""Limits on the size and rate of requests. Students count by link, as a lab shares one address."""

import math
import time
from collections import Counter
from threading import Lock

from werkzeug.exceptions import TooManyRequests

MB = 2**20
FORM_BYTES = MB // 2
UPLOAD_BYTES = 60 * MB
LECTURER_BYTES = 2000 * MB

REQUESTS_PER_MINUTE = {
    "link": 600,  # any request with one student's link
    "hand-in": 20,  # hand-ins and queries with one link
    "photo": 20,  # photos to read with one link
    "address": 12_000,  # public pages from one address: 20 each, for 600 behind one router
    "wrong link": 1200,  # from one address; right links from there still work
}


def too_large(most_bytes: int) -> str:
    """Returns the message that refuses a request for its size."""
    return f"That is more than this page takes at once ({most_bytes / MB:g} MB). Nothing was kept."


class RateLimiter:
    """Counts of the requests in the current minute."""

    def __init__(self) -> None:
        self._counts, self._ends, self._lock = Counter[tuple[str, str]](), 0.0, Lock()

    def count(self, kind: str, sender: str) -> None:
        """Refuses the request if it is one too many in this minute."""
        with self._lock:
            if (now := time.monotonic()) >= self._ends:
                self._counts, self._ends = Counter(), now + 60
            self._counts[kind, sender] += 1
            if self._counts[kind, sender] > REQUESTS_PER_MINUTE[kind]:
                wait = math.ceil(self._ends - now)
                message = f"That is too many requests in one minute. Try again in {wait} seconds."
                raise TooManyRequests(message, retry_after=wait)
