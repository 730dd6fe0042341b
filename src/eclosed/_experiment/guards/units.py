"""A guard on what a row stands for."""

from collections.abc import Iterator

from ..._util.messages import show
from .alarm import Alarm, Inspection


def one_id_for_many_units(inspection: Inspection) -> Iterator[Alarm]:
    if inspection.arrival is None:
        return
    batch, reader = inspection.arrival
    if reader.unit is not None and batch.largest_count > 1:
        yield Alarm(
            f"rows[{show(reader.count)}] counts one id of rows[{show(reader.unit)}] as "
            f"{batch.largest_count:,.0f} units. If they were not randomised one by one, as a "
            "user's sessions are not, the error rate is lost, so leave out count=; if they were, "
            "leave out unit="
        )
