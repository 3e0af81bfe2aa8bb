// The utilisation of each work centre or resource by day, as a heat map.

const MOST_UTILISATION_ROWS = 120;
const ROWS_WITHOUT_SCROLLING = 26;
const CELL_HEIGHT = 22;
const NUMBERED_CELL_WIDTH = 24;

function drawUtilisation(id, { names, dates, days, busy, open }) {
  const total = (seconds) => seconds.reduce((sum, value) => sum + value, 0);
  const shares = names.map((_, row) => total(busy[row]) / (total(open[row]) || 1));
  const rows = [...names.keys()].sort((one, other) => shares[other] - shares[one]).slice(0, MOST_UTILISATION_ROWS);
  const notes = [
    days > 1 && `Each column is ${days} days.`,
    rows.length < names.length && `These are the busiest ${rows.length} of ${whole(names.length)}.`,
    rows.length > ROWS_WITHOUT_SCROLLING && `Scroll for all ${rows.length} rows.`,
  ];
  byId(`${id}-note`).textContent = notes.filter(Boolean).join(" ");

  const chart = byId(id);
  const dayNames = dates.map((date) => nameDay(new Date(date)));
  const cells = (cell) => rows.map((row) => dates.map((_, day) => cell(busy[row][day], open[row][day], row, day)));
  const width = Math.min(chart.clientWidth, 200 + dates.length * 120);
  const cellWidth = (width - 120) / dates.length;
  const labelled = [...dates.keys()].filter((day) => day % Math.ceil(TICK_PIXELS / cellWidth) === 0);
  const hours = (seconds) => (seconds / HOUR).toFixed(1);
  const heatmap = {
    type: "heatmap",
    z: cells((used, available) => (available ? Math.round((100 * used) / available) : null)),
    hovertext: cells((used, available, row, day) => `${chartText(names[row])}, ${dayNames[day]}: ${hours(used)} of ${hours(available)} h`),
    text: cells((used, available) => (used && available ? String(Math.round((100 * used) / available)) : "")),
    texttemplate: cellWidth >= NUMBERED_CELL_WIDTH ? "%{text}" : "",
    textfont: { size: 11, color: DARK },
    hoverinfo: "text",
    hoverongaps: false,
    colorscale: [[0, "#ffffff"], [0.8, "#a9cbee"], [0.8, "#fbe7a8"], [1, "#f2a25c"]],
    zmin: 0,
    zmax: 100,
    showscale: cellWidth < NUMBERED_CELL_WIDTH,
    colorbar: { ticksuffix: "%", thickness: 10, lenmode: "pixels", len: Math.min(160, rows.length * CELL_HEIGHT), y: 1, yanchor: "top" },
    xgap: cellWidth > 6 ? 1 : 0,
    ygap: 1,
  };
  const axis = { fixedrange: true, showgrid: false, zeroline: false, ticks: "", automargin: true };
  const layout = {
    height: rows.length * CELL_HEIGHT + 34,
    margin: { l: 60, r: 30, t: 30, b: 4 },
    font: CHART_FONT,
    plot_bgcolor: FILLS.closed.colour,
    xaxis: { ...axis, side: "top", ticks: "outside", tickangle: 0, tickvals: labelled, ticktext: labelled.map((day) => dayNames[day]) },
    yaxis: { ...axis, autorange: "reversed", tickvals: [...rows.keys()], ticktext: rows.map((row) => chartText(names[row])), ticklabelstandoff: 6 },
  };
  Object.assign(chart.style, { maxWidth: `${width}px`, height: `${layout.height}px` });
  return Plotly.newPlot(chart, [heatmap], layout, CHART_CONFIG);
}
