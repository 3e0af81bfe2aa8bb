// What the pointer is over.

function describeBar(plan, bar) {
  if (!bar) return "";
  const { order, machine } = bar;
  const lines = [
    `${order.order_id}, ${nameOperation(bar)}`,
    `${whole(bar.quantity)} × ${bar.product_id}${machine ? ` on ${machine.machine_id}` : ""}`,
    `${plan.clock.text(bar.start)} to ${plan.clock.text(bar.end)}`,
    bar.lead && `Setup from ${plan.clock.text(bar.setupStart)}`,
    bar.status !== "planned" && `It is ${bar.status}`,
    order.due !== null && `Due ${plan.clock.deadline(order.due)}: ${order.late ? `${duration(order.late)} late` : "on time"}`,
  ];
  return lines.filter(Boolean).join("\n");
}

function showTooltip(event, text) {
  const tooltip = Object.assign(byId("tooltip"), { hidden: !text, textContent: text });
  tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 24)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 8)}px`;
}
