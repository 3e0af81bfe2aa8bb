-- A location is a work centre, with one machine for each started 24 hours of its daily capacity.
SELECT l."Name" || ' ' || number AS machine_id,
       l."Name" AS work_center,
       'weekdays' AS calendar_id
FROM "Production"."Location" AS l
CROSS JOIN generate_series(1, CAST(ceil(l."Availability" / 24) AS integer)) AS number
ORDER BY 1
