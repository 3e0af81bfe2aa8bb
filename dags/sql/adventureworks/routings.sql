-- AdventureWorks has no routing master. Each product's steps come from its work orders, with their hours as a fixed time.
SELECT r."ProductID" AS product_id,
       r."OperationSequence" AS operation_id,
       l."Name" AS machine_id,
       round(avg(r."ActualResourceHrs") * 60, 2) AS fixed_minutes
FROM "Production"."WorkOrderRouting" AS r
JOIN "Production"."WorkOrder" AS w USING ("WorkOrderID")
JOIN "Production"."Location" AS l USING ("LocationID")
WHERE date_trunc('month', w."StartDate") = DATE '{{ params.month }}-01'
GROUP BY r."ProductID", r."OperationSequence", l."Name"
ORDER BY 1, 2, 3
