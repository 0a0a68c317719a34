-- Each stage opens with the rate and stock that the one before it closed with, plus what actual
-- demand and stock counts added. A plan follows the revision that was current when it was made.
WITH ordered AS (
    SELECT
        run_id, stage, month, stages.entry, opening_rate, rate,
        CASE WHEN kind = 'plan' THEN 'plan of ' || plant ELSE run_id END AS chain
    FROM stages
    JOIN runs USING (run_id)
),
pairs AS (
    SELECT this.run_id, this.stage, this.opening_rate, last.rate, last.run_id AS last_run_id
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
    format('{} opens with {}, but the last stage closed with {}',
        this.family, this.opening_inventory, last.inventory)
FROM pairs
JOIN stage_families AS this USING (run_id, stage)
JOIN stage_families AS last
    ON last.run_id = last_run_id AND last.stage = pairs.stage - 1 AND last.family = this.family
WHERE differs(
    this.opening_inventory, last.inventory + this.demand_adjustment + this.count_adjustment
);
