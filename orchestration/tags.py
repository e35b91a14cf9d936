"""The tags on a Dagster run that the product reads or sets."""

# Dagster's own.
PARTITION = "dagster/partition"
BACKFILL = "dagster/backfill"
PRIORITY = "dagster/priority"
MAX_RETRIES = "dagster/max_retries"
RETRY_NUMBER = "dagster/retry_number"
RETRY_STRATEGY = "dagster/retry_strategy"
WILL_RETRY = "dagster/will_retry"
RETRIED_AS = "dagster/auto_retry_run_id"

DAILY = "dayahead/daily"  # started by the schedule or the sensor; the signature of the inputs at that time
INPUTS = "dayahead/inputs"  # the signature of the inputs as the run began
BACKGROUND = "dayahead/background"  # a backfill or a real-time run; together they leave a slot for the daily run
TURN = "dayahead/turn"  # "waiting" keeps a day of a backfill in the queue
LOCKED = "dayahead/locked"  # the run's own id, for as long as its process holds the run's lock
OUTCOME = "dayahead/outcome"  # published, held, refused or failed
