-- Each stage opens with the rate and stock that the one before it closed with, plus its
-- adjustments, or with the rate that was entered. A plan follows the revision that was current when it was made.
WITH ordered AS (
    SELECT
        run_id, stage, month, stages.entry, opening_rate, rate,
        (
            SELECT arg_max_null(value, entry) FROM inputs
            WHERE series = 'entered_rate' AND inputs.family = '' AND kind = 'plan' AND inputs.plant = runs.plant
                AND inputs.month + INTERVAL 1 MONTH = stages.month AND inputs.entry < stages.entry
        ) AS entered_rate,
        CASE WHEN kind = 'plan' THEN 'plan of ' || plant ELSE run_id END AS chain
    FROM stages
    JOIN runs USING (run_id)
),
pairs AS (
    SELECT
        this.run_id, this.stage, this.opening_rate, coalesce(this.entered_rate, last.rate) AS rate,
        last.run_id AS last_run_id
    FROM ordered AS this
    LEFT JOIN ordered AS last
        ON last.chain = this.chain AND last.stage = this.stage - 1
        AND last.entry < this.entry AND last.rate IS NOT NULL
    WHERE this.stage > 1
    QUALIFY row_number() OVER (PARTITION BY this.entry ORDER BY last.entry DESC) = 1
)
SELECT run_id, stage, 'the stage before it is missing' AS finding
FROM pairs WHERE last_run_id IS NULL
UNION ALL
SELECT run_id, stage, format('opens at rate {}, but the last stage closed at {}', opening_rate, rate)
FROM pairs WHERE differs(opening_rate, rate) AND last_run_id IS NOT NULL
UNION ALL
SELECT
    pairs.run_id, pairs.stage,
    format('the crew {} opens at rate {}, but the last stage closed at {}',
        this.crew, this.opening_rate, last.rate)
FROM pairs
JOIN stage_crews AS this USING (run_id, stage)
JOIN stage_crews AS last
    ON last.run_id = last_run_id AND last.stage = pairs.stage - 1 AND last.crew = this.crew
WHERE this.crew <> 'main' AND differs(this.opening_rate, last.rate) AND NOT EXISTS (
    FROM inputs
    WHERE series = 'entered_rate' AND inputs.family = this.crew AND value = this.opening_rate
        AND inputs.month + INTERVAL 1 MONTH = this.month
)
UNION ALL
SELECT
    pairs.run_id, pairs.stage,
    format('{} opens with {}, but the last stage closed with {}',
        this.family, this.opening_inventory, last.inventory)
FROM pairs
JOIN stage_families AS this USING (run_id, stage)
JOIN stage_families AS last
    ON last.run_id = last_run_id AND last.stage = pairs.stage - 1
    AND last.family_key = this.family_key
WHERE differs(
    this.opening_inventory,
    last.inventory + this.demand_adjustment + this.count_adjustment + this.production_adjustment
        + this.revaluation
);
