// The rows of the Gantt chart: a machine or an order each, with overlapping work set out in lanes.

const ROW_HEIGHT = 26;
const LANE_HEIGHT = 18;
const TALLEST_ROW = 220;
const TALLEST_OF_MANY = 38;
const MOST_LANES = 16;

/** The gaps between a calendar's open stretches. */
function closedTimes(stretches, horizon) {
  const closed = [];
  let from = 0;
  for (const [start, end] of [...stretches, [horizon, horizon]]) {
    if (start > from) closed.push([from, start]);
    from = Math.max(from, end);
  }
  return closed;
}

function machineRows(plan) {
  const closed = plan.calendars.map((stretches) => closedTimes(stretches, plan.horizon));
  const place = (machine) => machine.work_center || machine.machine_id;
  const inOrder = (one, other) => naturally(place(one), place(other)) || naturally(one.machine_id, other.machine_id);
  return plan.machines.toSorted(inOrder).map((machine) => ({
    name: machine.machine_id,
    kind: machine.work_center,
    bars: machine.bars,
    closed: closed[machine.calendar],
    due: null,
  }));
}

/** An order is on many machines, so its row shows as closed the times at which all that ever close are. */
function orderRows(plan) {
  const closing = plan.calendars.filter((stretches) => closedTimes(stretches, plan.horizon).length);
  const closed = closing.length ? closedTimes(closing.flat().sort((one, other) => one[0] - other[0]), plan.horizon) : [];
  return plan.orders.map((order) => ({ name: order.order_id, kind: order.product_id, bars: order.bars, closed, due: order.due }));
}

function lanesOf(bars) {
  const lanes = [];
  for (const bar of bars.toSorted((one, other) => one.start - other.start || one.end - other.end)) {
    const free = lanes.find((lane) => lane.at(-1).end <= bar.start);
    if (free) free.push(bar);
    else if (lanes.length < MOST_LANES) lanes.push([bar]);
    else lanes[0].push(bar);
  }
  return lanes;
}

/** Rows with their places, in pixels from the top. */
function stack(rows) {
  let bottom = 0;
  return rows.map((row) => {
    row.lanes ??= lanesOf(row.bars);
    const top = bottom;
    const tallest = rows.length > 8 ? TALLEST_OF_MANY : TALLEST_ROW;
    bottom += Math.min(ROW_HEIGHT + Math.max(row.lanes.length - 1, 0) * LANE_HEIGHT, tallest);
    return { ...row, top, bottom };
  });
}

/** The top and bottom of a lane's bars. */
function laneEdges(row, lane) {
  const height = (row.bottom - row.top - 6) / row.lanes.length;
  const top = row.top + 3 + lane * height;
  return [top + height * 0.05, top + height * 0.95];
}
