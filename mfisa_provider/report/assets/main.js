// Unpacks the plan and the charting library, and starts the page.

async function unpack(id) {
  const letters = atob(byId(id).textContent);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, at) => {
    const row = {};
    for (const name of names) row[name] = columns[name][at];
    return row;
  });
}

/** The plan as objects that refer to each other, with the latest orders first. */
function readPlan({ tables, ...plan }) {
  for (const [name, columns] of Object.entries(tables)) plan[name] = rowsOf(columns);
  const { work, orders, machines, resources } = plan;
  for (const holder of [...orders, ...machines]) holder.bars = [];
  work.forEach((bar, at) => {
    bar.order = orders[bar.order];
    bar.machine = machines[bar.machine];
    bar.link = bar.link_back ? work[at - bar.link_back] : null;
    bar.setupStart = bar.start - bar.lead;
    bar.setupEnd = bar.start - bar.after_setup;
    bar.holds = [];
    bar.end = bar.start + bar.length;
    bar.order.bars.push(bar);
    bar.machine?.bars.push(bar);
  });
  let held = 0;
  for (const hold of plan.holds) {
    held += hold.bar_step;
    Object.assign(hold, { bar: work[held], resource: resources[hold.resource] });
    hold.bar.holds.push(hold);
  }
  for (const order of orders) {
    order.last = work[order.last];
    order.late = order.due === null ? 0 : Math.max(order.last.end - order.due, 0);
    order.steps = [];
  }
  const named = new Map(orders.map((order) => [order.order_id, order]));
  for (const step of plan.steps) named.get(step.order_id).steps.push(step);
  orders.sort((one, other) => other.late - one.late || one.last.end - other.last.end);
  return { ...plan, clock: new Clock(plan.origin, plan.timezone) };
}

async function drawPlan(plan) {
  document.head.append(element("script", { textContent: await unpack("packed-library") }));
  byId("loading").remove();
  const gantt = new Gantt(plan, (order) => select(order, false));
  function select(order, scroll = true) {
    showReason(plan, order);
    gantt.show(order, scroll);
  }
  byId("order-search").oninput = () => listOrders(plan, select);
  byId("unselect").onclick = () => select(null);
  listOrders(plan, select);
  await gantt.open();
  if (byId("utilisation")) await drawUtilisation("utilisation", plan.utilisation);
  if (byId("resource-utilisation")) await drawUtilisation("resource-utilisation", plan.resourceUtilisation);
  if (byId("materials")) await listMaterials(plan);
  if (byId("purchases")) listPurchases(plan);
  if (byId("loads")) listLoads(plan);
}

const loaded = readPlan(JSON.parse(await unpack("packed-data")));
if (byId("changes")) listChanges(loaded);
if (byId("gantt")) await drawPlan(loaded);
document.body.dataset.ready = "true";
