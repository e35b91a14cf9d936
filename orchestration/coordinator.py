"""Dagster's run queue, with the tags that keep a backfill in order. dagster.yaml names this class."""

from dagster import DagsterRun, QueuedRunCoordinator, SubmitRunContext

from orchestration import tags
from orchestration.runs import is_real_time


class MarketRunCoordinator(QueuedRunCoordinator):
    """Only here does every run pass, whether it comes from a job's backfill, an asset's or a retry."""

    def submit_run(self, context: SubmitRunContext) -> DagsterRun:
        run = context.dagster_run
        # A retry may land on another machine, and the inputs may have been corrected since.
        added = {tags.RETRY_STRATEGY: "ALL_STEPS"}
        if tags.OUTCOME in run.tags:  # copied from the run that this one repeats
            added[tags.OUTCOME] = "none"
        if tags.BACKFILL in run.tags:
            added[tags.TURN] = "waiting"
        if tags.BACKFILL in run.tags or is_real_time(run):
            added[tags.BACKGROUND] = "true"
        self._instance.add_run_tags(run.run_id, added)
        return super().submit_run(context)
