# The instance for several machines. Copy it into DAGSTER_HOME on each: see docs/distributed.md.
telemetry:
  enabled: false
nux:
  enabled: false

storage:
  postgres:
    postgres_url:
      env: DAYAHEAD_POSTGRES_URL

compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

run_launcher:
  module: dagster_celery.launcher
  class: CeleryRunLauncher
  config:
    broker:
      env: DAYAHEAD_REDIS_URL
    backend:
      env: DAYAHEAD_REDIS_URL
    default_queue: dagster

run_coordinator:
  module: orchestration.coordinator
  class: MarketRunCoordinator
  config:
    dequeue_interval_seconds: 2
    max_concurrent_runs: 3 # the limit below, and one for the daily run
    tag_concurrency_limits:
      - key: dayahead/background # backfills and real-time runs
        limit: 2 # keep it under the number of worker slots, so that the daily run never waits
      - key: dayahead/turn
        value: waiting
        limit: 0

# Assets retry their own passing faults. A run is retried whole only when its worker died.
run_retries:
  enabled: true
  max_retries: 2
  retry_on_asset_or_op_failure: false
run_monitoring:
  enabled: true
  start_timeout_seconds: 600
  poll_interval_seconds: 60
  max_resume_run_attempts: 0

retention:
  schedule:
    purge_after_days: 400
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 400
