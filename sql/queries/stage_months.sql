SELECT run_id, stage, month FROM stages;
