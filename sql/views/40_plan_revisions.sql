-- One row per month and revision frozen by `aggplan plan`, with who, when and why.
CREATE OR REPLACE VIEW plan_revisions AS
SELECT
    stage_history.* EXCLUDE (gap, setup_hours, revenue, profit, sales_margin), revision, reason,
    is_current, warnings, gap, is_reopened, draft_run_id, approved_by, setup_hours, revenue, profit,
    sales_margin
FROM helper.plans
JOIN stage_history USING (run_id);
