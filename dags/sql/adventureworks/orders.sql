-- The routed work orders that start in the month. A date with no time is due at the end of its day.
SELECT w."WorkOrderID" AS order_id,
       w."ProductID" AS product_id,
       w."OrderQty" AS quantity,
       CAST(w."StartDate" AS date) AS release_at,
       CAST(w."DueDate" AS date) AS due_at
FROM "Production"."WorkOrder" AS w
WHERE date_trunc('month', w."StartDate") = DATE '{{ params.month }}-01'
  AND EXISTS (SELECT FROM "Production"."WorkOrderRouting" AS r WHERE r."WorkOrderID" = w."WorkOrderID")
ORDER BY w."WorkOrderID"
