SELECT
    this.revision, this.reason, this.warnings, this.cautions, run_by, recorded_at,
    before.month AS compared_month, this.draft_run_id, this.approved_by
FROM plans AS this
JOIN runs USING (run_id)
LEFT JOIN plans AS before ON before.run_id = this.compared_with
WHERE this.run_id = $run_id;
