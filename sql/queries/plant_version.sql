SELECT parameters FROM plant_versions WHERE plant_version = $plant_version LIMIT 1;
