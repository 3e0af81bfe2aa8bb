-- Every shift runs from Monday (1) to Friday (5).
SELECT 'weekdays' AS calendar_id,
       weekday,
       CAST(s."StartTime" AS time) AS start_time,
       CAST(s."EndTime" AS time) AS end_time
FROM "HumanResources"."Shift" AS s
CROSS JOIN generate_series(1, 5) AS weekday
ORDER BY 2, 3
