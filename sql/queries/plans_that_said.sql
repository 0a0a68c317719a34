-- A plan that stands and whose warnings hold these words, if there is one.
SELECT run_id
FROM helper.plans
WHERE plant_key = $plant AND NOT is_reopened AND contains(warnings::VARCHAR, $words)
LIMIT 1;
