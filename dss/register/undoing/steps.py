"""Taking a batch back. An undo is a batch too: it writes the difference that dss.lives finds it to make."""

from sqlalchemy import select

from dss.errors import DssError, NotFound, Refused
from dss.lives.deciding.undoing import Undoes, undone_by
from dss.register.applying import Change
from dss.register.loading.states import Loader
from dss.register.store.batches import BATCHES, OpenBatch, undoes
from dss.register.store.staleness import stale
from dss.register.undoing.planning import Plan, plan_undo
from dss.register.undoing.writing import write_undo


def undo(batch: OpenBatch, target: int) -> Change:
    made = undoes(batch.connection)
    _require_undoable(batch, target, made)
    loader = Loader(batch)
    plan = plan_undo(loader, made, made | {batch.id: target}, target)
    if plan.in_the_way:
        raise _refusal(loader, made, target, plan)
    return write_undo(loader, plan, target)


def _require_undoable(batch: OpenBatch, target: int, made: Undoes) -> None:
    if not 0 < target < batch.id:
        raise NotFound(code="no_such_batch", batch=target)
    if target == 1:
        raise DssError(code="first_batch")
    kind = batch.connection.scalar(select(BATCHES.c.kind).where(BATCHES.c.id == target))
    if kind == "ids":
        raise DssError(code="ids_in_use", batch=target)
    if kind == "erase":
        raise DssError(code="erased_for_good", batch=target)
    if by := undone_by(made).get(target):
        raise stale(batch.connection, "undone_already", by, target=target)


def _refusal(loader: Loader, made: Undoes, target: int, plan: Plan) -> Refused:
    batches, undone = plan.history.batches, undone_by(made)
    if returning := [batch for batch in plan.in_the_way if batch in undone]:
        since = [
            undo for undo in sorted(made, reverse=True) if undo > target > made[undo] and undo not in undone
        ]
        return Refused(
            code="cannot_come_back", batch=returning[0], why=plan.in_the_way[returning[0]], undos=since
        )
    in_the_way: dict[int, DssError] = {}
    _clear_the_way(loader, made, target, plan, in_the_way)
    described = [
        {"batch": batch, "kind": batches[batch].kind, "summary": batches[batch].summary, "why": why}
        for batch, why in in_the_way.items()
    ]
    return Refused(
        code="later_batches_rest_on_it", batch=target, in_the_way=described, order=list(in_the_way)
    )


def _clear_the_way(
    loader: Loader, made: Undoes, target: int, plan: Plan, cleared: dict[int, DssError]
) -> None:
    """Try undoing those in the way, latest first, so as to name at once those that are in their way too."""

    def plan_for(batch: int) -> Plan:
        return plan_undo(loader, made, {**made, **dict(enumerate([*cleared, batch], loader.batch.id))}, batch)

    undone = undone_by(made)
    while more := sorted(plan.in_the_way.keys() - cleared.keys() - undone.keys() - {target}, reverse=True):
        for batch in more:
            if batch not in cleared and batch > target:
                _clear_the_way(loader, made, batch, plan_for(batch), cleared)
            cleared.setdefault(batch, plan.in_the_way[batch])
        plan = plan_for(target)
