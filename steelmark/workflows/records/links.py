"""`links.json`: each student's personal link. A link is random, so the seed tells nothing of it.

Links still work after their folder is moved or renamed, but not in a copy beside the original.
"""

import json
import re
import secrets
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field

from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.roster.directory import StudentDirectory

# In a lab a link is typed from a card, so no two of these look alike. Sixteen make 79 bits.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
TOKEN = r"[a-z2-9]{4}(?:-[a-z2-9]{4}){3}"
_SITE = re.compile(
    r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:([1-5]?\d{1,4}|6[0-4]\d{3}|65[0-4]\d\d))?"
)


class Links(Model):
    """The content of links.json: the site's address and each student's secret token."""

    format: int = FORMAT
    url: str = ""  # where students reach the server
    assignment: str = ""  # its id; the first release did not record it
    folder: str = ""  # its name, which tells the assignment from a copy made beside it
    tokens: dict[str, Annotated[str, Field(pattern=f"^{TOKEN}$")]] = {}  # by `Student.id`

    @cached_property
    def student_ids(self) -> dict[str, str]:
        """The `Student.id` that each token belongs to."""
        return {token: student_id for student_id, token in self.tokens.items()}

    @property
    def warnings(self) -> list[str]:
        """A warning if the address works only on this computer."""
        is_local = re.fullmatch(r"localhost|127\.[\d.]+|::1", urlsplit(self.url).hostname or "")
        return [f"{self.url} opens on this computer only."] if is_local else []

    def of(self, student_id: str) -> str:
        """Returns the whole address of a student's page."""
        return f"{self.url}/s/{self.tokens[student_id]}"


def site_url(text: str) -> str:
    """Returns a site's address in lower case, with no last slash. Raises if it is not one."""
    url = text.strip().rstrip("/").lower()
    if not _SITE.fullmatch(url):
        raise SteelmarkError(
            f"'{text[:80]}' is not the address of a site. Write it as http://192.168.1.20:8000 or "
            "https://steel.example.edu, with no path."
        )
    return url


def as_token(typed: str) -> str:
    """Returns the token in a typed link or code, whatever its case, spaces and hyphens."""
    letters = re.sub(r"[\W_]", "", typed.strip().rstrip("/").rpartition("/")[2].lower())[:40]
    return "-".join(re.findall(".{1,4}", letters))


def stored(store: Store) -> Links:
    """Returns the folder's links, which are empty until some are made."""
    return store.record(store.links_file, Links) or Links()


def unless_copied(links: Links, store: Store, issued: Issued) -> Links:
    """Returns `links`, or links with no tokens if they were copied from another folder."""
    if links.assignment in ("", issued.id) and not _is_copy(links, store):
        return links
    return Links(url=links.url)


def _is_copy(links: Links, store: Store) -> bool:
    """Returns whether the folder that the links were made in is beside this one, and has them."""
    here = store.root.resolve()
    if links.folder in ("", here.name):
        return False
    try:
        original = Store(here.parent / links.folder)
        original_links = Links() if original.root.samefile(here) else stored(original)
    except (OSError, SteelmarkError):
        return False
    is_same_assignment = bool(links.assignment) and links.assignment == original_links.assignment
    shares_links = is_same_assignment or not links.student_ids.keys().isdisjoint(
        original_links.student_ids
    )
    return original_links.folder == links.folder and shares_links


def make(folder: Path, url: str = "", revoke: Sequence[str] = ()) -> Links:
    """Gives a link to each student who has none, and a new one to each roll in `revoke`."""
    store = Store(folder)
    issued = store.issued()
    revoked = {StudentDirectory(issued).student_with(roll).id for roll in revoke}
    with store.briefly_locked():
        before = unless_copied(stored(store), store, issued)
        if not (url := site_url(url) if url else before.url):
            raise SteelmarkError(
                f"{folder}: the links need the address that 'steelmark serve' prints for students. "
                f'Run: steelmark links "{folder}" --url ADDRESS'
            )
        # A withdrawn student's token is kept, and works again if they are restored.
        tokens = {
            student_id: token
            for student_id, token in before.tokens.items()
            if student_id not in revoked
        }
        tokens |= {
            student.id: _new_token() for student in issued.students if student.id not in tokens
        }
        links = Links(url=url, assignment=issued.id, folder=folder.resolve().name, tokens=tokens)
        if links.model_dump() != before.model_dump():
            text = json.dumps(links.model_dump(), ensure_ascii=False, indent=1)
            store.write(store.links_file, text + "\n", durable=True)
    return links


def discard_former_links(store: Store) -> None:
    """Deletes the links of a folder that is issued afresh, since they are another assignment's."""
    if store.links_file.exists():
        store.discard(store.link_cards_file)
        store.discard(store.links_file)


def _new_token() -> str:
    return as_token("".join(secrets.choice(_LETTERS) for _ in range(16)))
