"""What a batch-count problem states. It has no periods, and so nothing to work out."""

from lotwise_solvers.batch_count.schema import BatchCountSchema
from lotwise_solvers.statement import Statement


class BatchStatement(Statement):
    schema = BatchCountSchema


STATEMENT = BatchStatement
