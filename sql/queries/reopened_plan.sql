-- The last plan that a month had before it was reopened, if it ever was.
SELECT run_id, entry
FROM helper.plans
WHERE plant_key = $plant AND month = $month AND is_reopened
ORDER BY entry DESC
LIMIT 1;
