"""`sample-class.json`: the students who are made up, and whose simulated hand-ins count."""

from steelmark.storage.store import Store
from steelmark_generator.core.documents import FORMAT, Model


class SampleClass(Model):
    """The made-up students of `demo`, for whom simulated hand-ins count."""

    format: int
    rolls: list[str]


def declare_sample_class(store: Store) -> None:
    """Records that the students issued so far are made up."""
    rolls = [student.roll for student in store.issued().students]
    store.write(store.sample_class_file, SampleClass(format=FORMAT, rolls=rolls).model_dump_json())


def sample_rolls(store: Store) -> list[str]:
    """Returns the rolls of the students who are made up. A real class has none."""
    sample = store.record(store.sample_class_file, SampleClass)
    return sample.rolls if sample else []
