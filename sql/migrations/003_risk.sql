-- One row per risk run. `inputs` holds the opening state, the forecast, and either the model of
-- its errors or a digest of the scenarios: with the seed, all that the paths follow from.
CREATE TABLE risks (
    risk_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    plant_version VARCHAR NOT NULL,
    first_month DATE NOT NULL,
    months INTEGER NOT NULL,
    paths INTEGER NOT NULL,
    seed BIGINT NOT NULL,
    scenarios VARCHAR,
    vary JSON NOT NULL,
    opening_inventory DOUBLE NOT NULL,
    opening_rate DOUBLE NOT NULL,
    inputs JSON NOT NULL,
    flow_run_id VARCHAR,
    aggplan_version VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per policy of a risk run. An error is a standard error, NULL with too few paths.
CREATE TABLE risk_scores (
    risk_id VARCHAR NOT NULL,
    horizon INTEGER NOT NULL,
    ending VARCHAR NOT NULL,
    mean_cost DOUBLE NOT NULL,
    mean_cost_error DOUBLE,
    p5_cost DOUBLE NOT NULL,
    p5_cost_error DOUBLE,
    p50_cost DOUBLE NOT NULL,
    p50_cost_error DOUBLE,
    p95_cost DOUBLE NOT NULL,
    p95_cost_error DOUBLE,
    tail_cost DOUBLE NOT NULL,
    tail_cost_error DOUBLE,
    extra_cost DOUBLE NOT NULL,
    extra_cost_error DOUBLE,
    adjusted_extra_cost DOUBLE NOT NULL,
    adjusted_extra_cost_error DOUBLE,
    mean_ending_inventory DOUBLE NOT NULL,
    mean_ending_rate DOUBLE NOT NULL,
    shortage_paths INTEGER NOT NULL,
    stockout_paths INTEGER NOT NULL,
    overtime_paths INTEGER NOT NULL,
    outside_limits_paths INTEGER NOT NULL,
    infeasible_paths INTEGER NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per policy and month: shares of all the paths.
CREATE TABLE risk_months (
    risk_id VARCHAR NOT NULL,
    horizon INTEGER NOT NULL,
    ending VARCHAR NOT NULL,
    month DATE NOT NULL,
    shortage DOUBLE NOT NULL,
    stockout DOUBLE NOT NULL,
    overtime DOUBLE NOT NULL,
    outside_limits DOUBLE NOT NULL,
    infeasible DOUBLE NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per policy, month and quantity. A NULL family is the plant's total, in standard hours.
CREATE TABLE risk_percentiles (
    risk_id VARCHAR NOT NULL,
    horizon INTEGER NOT NULL,
    ending VARCHAR NOT NULL,
    month DATE NOT NULL,
    quantity VARCHAR NOT NULL,
    family VARCHAR,
    p5 DOUBLE NOT NULL,
    p25 DOUBLE NOT NULL,
    p50 DOUBLE NOT NULL,
    p75 DOUBLE NOT NULL,
    p95 DOUBLE NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);
