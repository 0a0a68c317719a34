-- How did each frozen month turn out?
SELECT plant, month, planned_demand, actual_demand, demand_error, planned_inventory, actual_inventory
FROM plan_vs_actual
ORDER BY plant, month;
