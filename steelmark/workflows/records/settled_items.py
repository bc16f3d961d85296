"""`review-settled.jsonl`: the items of Review that the lecturer has settled. It changes no mark."""

from collections.abc import Iterable
from datetime import datetime

from steelmark import clock
from steelmark.storage.store import Store
from steelmark_generator.core.documents import FORMAT, Model


class _SettledLine(Model):
    format: int
    time: datetime
    keys: list[str]
    is_settled: bool


def settled_keys(store: Store) -> set[str]:
    """Returns the keys of the items that are settled now."""
    lines = store.read_log(store.settled_items_file, _SettledLine)
    latest = {key: line.is_settled for line in lines for key in line.keys}
    return {key for key, is_settled in latest.items() if is_settled}


def set_settled(store: Store, keys: Iterable[str], is_settled: bool) -> None:
    """Settles the items with these keys, or opens them again."""
    now = clock.now().replace(microsecond=0)
    line = _SettledLine(format=FORMAT, time=now, keys=sorted(keys), is_settled=is_settled)
    with store.briefly_locked():
        store.append(store.settled_items_file, line.model_dump_json())
