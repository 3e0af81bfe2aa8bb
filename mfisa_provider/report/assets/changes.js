// The changes from the last plan, one kind at a time.

const CHANGE_NAMES = {
  order_late: "Orders that became late",
  order_end_moved: "Orders whose end moved",
  order_added: "New orders",
  order_removed: "Orders gone",
  moved: "Operations moved",
  added: "Operations added",
  removed: "Operations gone",
};

function changeColumns(clock, kind) {
  const shift = ({ shift_minutes: minutes }) => (minutes ? `${duration(Math.abs(minutes) * 60)} ${minutes > 0 ? "later" : "earlier"}` : "");
  const place = (machine, start) => [machine, clock.text(start)].filter(Boolean).join(", ");
  const own = kind.startsWith("order_")
    ? {
        "Ended before": (change) => clock.text(change.previous_end_at),
        "Ends now": (change) => clock.text(change.end_at),
        "Late by": (change) => (change.late_minutes ? duration(change.late_minutes * 60) : ""),
      }
    : {
        Operation: nameOperation,
        Before: (change) => place(change.previous_machine_id, change.previous_start_at),
        Now: (change) => place(change.machine_id, change.start_at),
      };
  return { Order: (change) => change.order_id, ...own, Shift: shift, Reason: (change) => change.reason };
}

function listChanges(plan) {
  const buttons = Object.entries(CHANGE_NAMES).flatMap(([kind, name]) => {
    const changes = plan.changes.filter((change) => change.change === kind);
    changes.sort((one, other) => Math.abs(other.shift_minutes) - Math.abs(one.shift_minutes));
    const onclick = (event) => {
      press(buttons, event.target);
      byId("changes").replaceChildren(table(changes, changeColumns(plan.clock, kind)));
    };
    return changes.length ? [element("button", { onclick }, `${name} (${whole(changes.length)})`)] : [];
  });
  byId("change-kinds").append(...(buttons.length ? buttons : ["Nothing has changed."]));
  buttons[0]?.click();
}
