"""Remembers which hand-ins came first, so that a later copy of one never takes its place."""

from pathlib import Path

from steelmark.storage.store import Store
from steelmark_generator.core.documents import FORMAT, Model


class StoredOriginals(Model):
    """A digest of each hand-in with no time that was not a copy, at the last marking."""

    format: int
    digests: list[str]


def read_originals(store: Store) -> set[str]:
    """Returns the digests that `save_originals` last stored."""
    stored = store.record(_path(store), StoredOriginals)
    return set(stored.digests if stored else [])


def save_originals(store: Store, digests: list[str]) -> None:
    """Stores the `originals` of a `HandInCollection`, if they have changed."""
    if set(digests) != read_originals(store):
        stored = StoredOriginals(format=FORMAT, digests=digests)
        store.write(_path(store), stored.model_dump_json(), durable=True)


def _path(store: Store) -> Path:
    return store.root / ".steelmark-originals.json"
