-- One row per frozen month of any run and kind of cost.
CREATE OR REPLACE VIEW cost_by_kind AS
WITH kinds AS (
    SELECT unnest([
        'regular', 'overtime', 'rate_increase', 'rate_decrease', 'excess', 'shortage',
        'material', 'subcontract', 'backlog', 'lost_sale', 'setup', 'lost_revenue',
        'freight', 'extra'
    ]) AS cost_kind
),
frozen AS (
    SELECT run_id, stage, month, plan -> 0 AS detail FROM stages WHERE plan IS NOT NULL
)
SELECT
    run_id, plant, kind, stage, month, cost_kind,
    (detail ->> (cost_kind || '_cost'))::DOUBLE AS cost
FROM frozen
JOIN helper.runs USING (run_id)
CROSS JOIN kinds
WHERE kind <> 'draft' AND (detail ->> (cost_kind || '_cost')) IS NOT NULL;
