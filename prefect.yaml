# Deployments for a Prefect server and worker of your own; see docs/how-to/schedule.md.
# `aggplan serve` needs none of this.
name: aggplan

# There is no `pull` key, so runs start in the folder of `prefect deploy`, and the relative paths
# below hold. With `pull: []` a relative database would vanish with the worker's temporary folder.

definitions:
  plant: &plant data/example/plant.toml
  db: &db null # null means the worker's AGGPLAN_DB, or else aggplan.duckdb
  timezone: &timezone Europe/Berlin
  work_pool: &work_pool
    name: aggplan
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"

deployments:
  - name: monthly
    description: Plan and freeze the month that the run is scheduled in.
    entrypoint: aggplan.flows.plan.monthly
    parameters:
      plant: *plant
      db: *db
      timezone: *timezone
    schedules:
      - cron: "0 6 1 * *"
        timezone: *timezone
    # Runs take turns by a lock beside the history. Prefect's own limit would stay taken for good
    # after a power cut, and this removes one that was deployed earlier.
    concurrency_limit: null
    work_pool: *work_pool

  - name: study
    description: What each horizon and ending would have cost. Runs on demand.
    entrypoint: aggplan.flows.study.study
    parameters:
      request:
        plant: *plant
        db: *db
    work_pool: *work_pool
