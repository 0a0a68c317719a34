-- A backtest is a run of kind 'backtest'. Its stages hold the plans as they were made; these
-- tables hold what came of them, and of the rival policies. They are written when it finishes.

-- One row per run, policy and month, with the actual demand, in standard hours.
CREATE TABLE backtest_ledger (
    run_id VARCHAR NOT NULL,
    policy VARCHAR NOT NULL,
    month DATE NOT NULL,
    opening_inventory DOUBLE NOT NULL,
    demand DOUBLE NOT NULL,
    rate DOUBLE NOT NULL,
    regular DOUBLE NOT NULL,
    overtime DOUBLE NOT NULL,
    idle DOUBLE NOT NULL,
    bought DOUBLE NOT NULL,
    lost DOUBLE NOT NULL,
    inventory DOUBLE NOT NULL,
    cost DOUBLE NOT NULL,
    families JSON NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per run and policy.
CREATE TABLE backtest_scores (
    run_id VARCHAR NOT NULL,
    hedge BOOLEAN NOT NULL,
    policy VARCHAR NOT NULL,
    total_cost DOUBLE NOT NULL,
    adjusted_cost DOUBLE NOT NULL,
    excess_cost DOUBLE NOT NULL,
    excess_pct DOUBLE,
    shortage_months INTEGER NOT NULL,
    shortage_hours DOUBLE NOT NULL,
    months_outside_limits INTEGER NOT NULL,
    plan_move DOUBLE,
    ending_inventory DOUBLE NOT NULL,
    ending_rate DOUBLE NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);
