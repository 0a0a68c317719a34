SELECT plant, max(month) AS month FROM helper.plans WHERE is_current GROUP BY plant ORDER BY plant;
