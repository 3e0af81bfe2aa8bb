// The plant's wall clock. Charts run on elapsed seconds, so a bar keeps its true length over a clock change.

const HOUR = 3600;
const DAY = 24 * HOUR;
const FIRST_MONDAY = 4 * DAY; // of the epoch
const TICK_STEPS = [
  ...[1, 5, 15, 30].map((minutes) => minutes * 60),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364, 1820].map((days) => days * DAY),
];

const dayName = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
const nameDay = (date) => dayName.format(date).replace(",", "");

class Clock {
  constructor(origin, timeZone) {
    this.origin = origin;
    this.zone = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    this.year = this.wall(0).getUTCFullYear();
  }

  /** Seconds that the plant's clocks are ahead of UTC. */
  offset(seconds) {
    const found = this.zone.format((this.origin + seconds) * 1000).match(/GMT([+−-])(\d+):(\d+)/);
    return found ? (found[1] === "+" ? 1 : -1) * (found[2] * HOUR + found[3] * 60) : 0;
  }

  /** A Date whose UTC fields show the plant's clock. */
  wall(seconds) {
    return new Date((this.origin + seconds + this.offset(seconds)) * 1000);
  }

  day(date) {
    return nameDay(date) + (date.getUTCFullYear() === this.year ? "" : ` ${date.getUTCFullYear()}`);
  }

  text(seconds) {
    if (seconds === null) return "";
    const date = this.wall(seconds);
    return `${this.day(date)} ${date.toISOString().slice(11, 16)}`;
  }

  /** A due date with no time is that day's end, and reads best so. */
  deadline(seconds) {
    const text = this.text(seconds);
    return text.endsWith("00:00") ? `${this.day(this.wall(seconds - 60))} 24:00` : text;
  }

  /** Round wall-clock times from `first` to `last`, at least `spacing` seconds apart. */
  ticks(first, last, spacing) {
    const step = TICK_STEPS.find((seconds) => seconds >= spacing) ?? TICK_STEPS.at(-1);
    const ticks = { tickvals: [], ticktext: [] };
    let wall = Math.ceil((this.wall(first) / 1000 - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    for (; wall <= this.wall(last) / 1000; wall += step) {
      const naive = wall - this.origin;
      const seconds = naive - this.offset(naive - this.offset(naive));
      const date = this.wall(seconds);
      const hour = date.toISOString().slice(11, 16);
      const day = wall % Math.min(4 * step, DAY) === 0 ? this.day(date) : " ";
      ticks.tickvals.push(seconds);
      ticks.ticktext.push(step >= DAY ? day : `${day}<br>${hour}`);
    }
    return ticks;
  }
}
