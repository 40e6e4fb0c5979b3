// Puts times, messages and changes into a planner's words.

import { counted, make } from "./dom.js";
import { partsOf } from "./timeline.js";

const DATE = /\b(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d(?::\d\d)?))?\b/g;

const inHours = (whole, minutes) => (minutes < 60 ? whole : `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`);

/** `text` with 2027-03-02 10:00 as Tue 2 Mar 10:00 and, among dates, 90 min as 1 h 30 min. */
export function spoken(text, hasDates = false) {
  return (hasDates ? text.replace(/(?<![.\d])(\d+) min\b/g, inHours) : text).replace(DATE, (whole, date, time) => {
    const moment = new Date(`${date}T00:00Z`);
    if (Number.isNaN(moment.getTime())) return whole;
    const { wd, day, mon, month } = partsOf(moment);
    return time ? `${wd} ${day} ${mon} ${time}` : `${wd} ${day} ${month}`;
  });
}

/** One of the solver's messages as nodes, with the names that it quotes in bold. */
export function sentence(text) {
  const parts = (text.charAt(0).toUpperCase() + text.slice(1)).split("`");
  return parts.map((part, index) => (index % 2 ? make("b", {}, part) : spoken(part, text.search(DATE) >= 0)));
}

/** `text` without the clauses that name a flag, as the page has its own ways. */
export const withoutFlags = (text) => text.split("; ").filter((clause) => !/(^|[ `])--[a-z]/.test(clause)).join("; ");

export function faultWords({ message, help }) {
  const advice = withoutFlags(help ?? "");
  const stop = (text) => (/[.?]$/.test(text) ? " " : ". ");
  return [...sentence(message.replace(/^--\w+: /, "")), stop(message), ...(advice ? [...sentence(advice), stop(advice)] : [])];
}

export const GOALS = [
  { minimize: ["tardiness", "makespan"], title: "Be on time", hint: "The least lateness, by priority. Then finish early." },
  { minimize: ["tardy_jobs", "tardiness"], title: "Have few late jobs", hint: "Even if those few are later for it." },
  { minimize: ["makespan"], title: "Finish everything early", hint: "Whatever the due dates say." },
  { minimize: ["tardiness", "setup_time"], title: "Be on time, with few changeovers", hint: "The least lateness. Then the least setup time." },
  { minimize: ["flow_time"], title: "Get each job through quickly", hint: "The least time from release to done." },
];
export const goalOf = (minimize) => GOALS.find((goal) => `${goal.minimize}` === `${minimize}`);

const on = (names) => (names.length ? ` on \`${names.join(" + ")}\`` : "");
const dates = ({ due, deadline }) => [due && `due ${due}`, deadline && `deadline ${deadline}`].filter(Boolean).join(", ");

function recordWords({ task, started, ended, percent }, now) {
  if (!started) return `\`${task}\` has not started`;
  if (percent) return `\`${task}\` is ${percent}% done`;
  return ended ? `\`${task}\` ${now && ended <= now && /^\d{4}-/.test(now) ? "ended" : "runs until"} ${ended}` : `\`${task}\` started ${started}`;
}

/** What step number `index` did, with names between backticks. */
export function stepWords(steps, index) {
  const { change, now } = steps[index];
  switch (change.type) {
    case "open": return "First plan";
    case "reread": return "The file was read again";
    case "solve": return now ? `Moved on to ${now}` : "Solved again";
    case "goal": return `Goal: ${goalOf(change.minimize)?.title.toLowerCase() ?? change.minimize.join(", then ")}`;
    case "pin": return change.start || change.on.length
      ? `Pinned \`${change.task}\`${change.start ? ` at ${change.start}` : ""}${on(change.on)}` : `Unpinned \`${change.task}\``;
    case "close": return `Closed \`${change.resource}\` from ${change.from} until ${change.until}`;
    case "rush": return [`Rush order \`${change.job}\``, dates(change)].filter(Boolean).join(", ");
    case "due": return `\`${change.job}\`: ${dates(change) || "no due date"}`;
    case "record": return recordWords(change, steps.slice(0, index + 1).findLast((step) => step.now)?.now);
    case "extend": return `Moved ${counted(change.deadlines.length, "deadline")}`;
    default: return `Took back: ${change.step < index ? stepWords(steps, change.step) : "a change"}`;
  }
}

export const canWithdraw = ({ change, is_withdrawn }) => !is_withdrawn && ["pin", "close", "rush", "due", "extend"].includes(change.type);
