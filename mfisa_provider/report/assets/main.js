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
  const { work, orders, machines } = plan;
  for (const holder of [...orders, ...machines]) holder.bars = [];
  work.forEach((bar, at) => {
    bar.order = orders[bar.order];
    bar.machine = machines[bar.machine];
    bar.link = bar.link_back ? work[at - bar.link_back] : null;
    bar.setupStart = bar.start - bar.lead;
    bar.end = bar.start + bar.length;
    bar.order.bars.push(bar);
    bar.machine?.bars.push(bar);
  });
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
  function select(order, travel = true) {
    showReason(plan, order);
    gantt.show(order, travel);
  }
  byId("order-search").oninput = () => listOrders(plan, select);
  byId("unselect").onclick = () => select(null);
  listOrders(plan, select);
  await gantt.open();
  await drawLoad(plan.load);
}

const loaded = readPlan(JSON.parse(await unpack("packed-data")));
if (byId("changes")) listChanges(loaded);
if (byId("gantt")) await drawPlan(loaded);
document.body.dataset.ready = "true";
