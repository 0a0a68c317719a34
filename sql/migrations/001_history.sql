-- Tables only grow. Every row ends in `entry`, its number in the order of writing across all
-- tables, and `seal`, a hash of its contents: the audit finds removals and edits by them.
-- Times are UTC. A month is its first day.

-- One row each time that a writer finishes: the last entry that must exist.
CREATE TABLE checkpoints (
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per distinct set of a plant's parameters, in the plant file's form.
CREATE TABLE plant_versions (
    plant_version VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    parameters JSON NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per reading of a file that changed something.
CREATE TABLE ingests (
    ingest_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    file VARCHAR,
    sha256 VARCHAR,
    summary VARCHAR,
    values_stored INTEGER NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per value ever read, in the family's units. A NULL value withdraws the one before.
CREATE TABLE inputs (
    ingest_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    series VARCHAR NOT NULL
        CHECK (series IN ('history', 'forecast', 'stock_counts', 'entered_counts')),
    family VARCHAR NOT NULL,
    month DATE NOT NULL,
    value DOUBLE CHECK (isfinite(value) AND (value >= 0 OR series LIKE '%counts')),
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per sequence of stages. A monthly plan is a run of one stage.
CREATE TABLE runs (
    run_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    plant_version VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    horizon INTEGER NOT NULL,
    ending VARCHAR NOT NULL,
    first_month DATE NOT NULL,
    months INTEGER NOT NULL,
    study_id VARCHAR,
    flow_run_id VARCHAR,
    run_by VARCHAR NOT NULL,
    aggplan_version VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per stage solved: the frozen month in standard hours, NULL if nothing was frozen.
-- The detail travels in the same row, as JSON that the views unfold, because a statement costs
-- DuckDB more than a stage costs the solver.
CREATE TABLE stages (
    run_id VARCHAR NOT NULL,
    stage INTEGER NOT NULL,
    month DATE NOT NULL,
    status VARCHAR NOT NULL,
    limits VARCHAR,
    solver VARCHAR NOT NULL,
    solver_version VARCHAR NOT NULL,
    opening_inventory DOUBLE NOT NULL,
    opening_rate DOUBLE NOT NULL,
    demand DOUBLE NOT NULL,
    regular DOUBLE,
    overtime DOUBLE,
    rate DOUBLE,
    inventory DOUBLE,
    cost DOUBLE,
    families JSON NOT NULL,
    plan JSON,
    family_plan JSON,
    duals JSON,
    problem JSON NOT NULL,
    explanation JSON,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per study. An unfinished one is found again by its fingerprint.
CREATE TABLE studies (
    study_id VARCHAR NOT NULL,
    fingerprint VARCHAR NOT NULL,
    reference_run_id VARCHAR NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per run of a finished study.
CREATE TABLE scores (
    run_id VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    infeasible_month DATE,
    total_cost DOUBLE,
    hours_made DOUBLE,
    ending_inventory DOUBLE,
    ending_rate DOUBLE,
    hindsight_cost DOUBLE,
    penalty_pct DOUBLE,
    adjusted_penalty_pct DOUBLE,
    regret_pct DOUBLE,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per month and revision frozen by `aggplan plan`.
CREATE TABLE plans (
    run_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    month DATE NOT NULL,
    revision INTEGER NOT NULL,
    reason VARCHAR,
    compared_with VARCHAR,
    warnings JSON NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL,
    UNIQUE (plant, month, revision)
);

-- One row per family and month that a plan forecast, in the family's units.
CREATE TABLE forecasts (
    run_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    made_for DATE NOT NULL,
    family VARCHAR NOT NULL,
    month DATE NOT NULL,
    demand DOUBLE NOT NULL,
    source VARCHAR NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per cause of a change in a plan's month since that month was last planned.
CREATE TABLE changes (
    run_id VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    detail VARCHAR NOT NULL,
    rate DOUBLE NOT NULL,
    regular DOUBLE NOT NULL,
    overtime DOUBLE NOT NULL,
    inventory DOUBLE NOT NULL,
    cost DOUBLE NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per limit and month whose relief would make a plan cheaper.
CREATE TABLE reliefs (
    run_id VARCHAR NOT NULL,
    constraint_name VARCHAR NOT NULL,
    item VARCHAR,
    month DATE NOT NULL,
    saving DOUBLE NOT NULL,
    up_to DOUBLE NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);
