// How a file was read, and lists to correct that from.

import { button, link, refill, reporting } from "./controls.js";
import { counted, element, make } from "./dom.js";
import { checkField, select, selectField, timeField } from "./fields.js";
import { act } from "./server.js";
import { faultWords, sentence, withoutFlags } from "./words.js";

const ROLES = {
  job: "Job or order", task: "Task", machine: "Machine", duration: "Duration", due: "Due date", deadline: "Firm deadline",
  release: "Earliest start", weight: "Priority", after: "Comes after", successors: "Comes before", sequence: "Step number",
  family: "Setup family", needs: "Also needs", pause: "May pause", "per piece": "Time per piece", quantity: "Quantity",
  setup: "Setup time", unit: "Unit of time", id: "Task id", lag: "Least wait", "max lag": "Longest wait", level: "Outline level", wbs: "WBS number",
};
const NOT_USED = "none";

// The reader's advice names the flag that would settle a doubt. Each is a question here.
const QUESTIONS = {
  column: "Say what each column holds, in the lists above it.",
  start: "Say when the plan begins.",
  unit: "Say what the plain numbers count.",
  dates: "Say whether the day or the month comes first.",
  decimal: "Say how decimals are written.",
  sheet: "Say which sheet has the tasks.",
};
const doubtIn = (fault) => /--(\w+)/.exec(`${fault?.help} ${fault?.message}`)?.[1];

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// Picks may come faster than the server answers, so each builds on the last and not on its answer.
let wanted = {};
const reread = reporting((changed) => act("review", { reading: Object.assign(wanted, changed) }));

function columnsTable({ columns, roles }) {
  const ordered = [...Object.keys(ROLES).filter((role) => roles.includes(role)), ...roles.filter((role) => !(role in ROLES))];
  const options = [[NOT_USED, "(not used)"], ...ordered.map((role) => [role, ROLES[role] ?? capitalised(role)])];
  const pick = (title, role) => {
    const others = wanted.columns.filter((pair) => pair[1] !== title && (pair[0] !== role || role === NOT_USED));
    return reread({ columns: [...others, [role, title]] });
  };
  const list = ({ title, role }) => select(options, role ?? NOT_USED, { ariaLabel: `Column ${title}`, onchange: (event) => pick(title, event.target.value) });
  const row = (tag, content) => make("tr", {}, columns.map((column) => make(tag, { className: column.role ? "" : "unused" }, content(column))));
  const samples = (columns[0]?.sample ?? []).map((_, at) => row("td", (column) => column.sample[at]));
  return make("div", { id: "columns", className: "card" }, make("table", {}, row("td", list), row("th", (column) => column.title), samples));
}

function startField({ start }) {
  const isPlain = !start || /^\d{4}-\d\d-\d\d( \d\d:\d\d)?$/.test(start);
  const field = timeField("The plan begins", { hasDates: true }, isPlain ? start : null, { required: false, hint: isPlain ? null : `Now set to ${start}.` });
  const day = (days) => new Date(Date.now() + days * 864e5 - new Date().getTimezoneOffset() * 6e4).toISOString().slice(0, 10);
  const shortcuts = [["Today", 0], ["Tomorrow", 1], ["Next Monday", 7 - (new Date().getDay() + 6) % 7]];
  const take = (days) => {
    field.write(`${day(days)} 08:00`);
    return reread({ start: field.read() });
  };
  field.append(make("small", { className: "row" }, shortcuts.map(([words, days]) => link(words, () => take(days)))));
  // A year that is being typed passes through 0002, 0020 and 0202.
  field.onchange = () => field.read()?.startsWith("0") || reread({ start: field.read() });
  return field;
}

function questions({ reading, survey, is_encoding_guessed: isGuessed }) {
  const list = (key, label, options) => {
    const field = selectField(label, [["", "As the file shows"], ...options], reading[key] ?? "");
    field.onchange = () => reread({ [key]: field.read() || null, ...(key === "sheet" && { columns: [] }) });
    return [key, field];
  };
  const alphabets = [["windows-1250", "Central European"], ["windows-1251", "Cyrillic"], ["windows-1253", "Greek"], ["windows-1254", "Turkish"], ["shift_jis", "Japanese"], ["gbk", "Chinese"]];
  return [
    ["start", startField(reading)],
    list("unit", "Plain numbers count", ["seconds", "minutes", "hours", "days", "weeks"]),
    survey && list("dates", "03/04/2027 is", [["day-first", "3 April"], ["month-first", "4 March"]]),
    survey && list("decimal", "One and a half is", [["point", "1.5"], ["comma", "1,5"]]),
    survey?.sheets.length > 1 && list("sheet", "The tasks are on sheet", survey.sheets),
    (isGuessed || reading.encoding) && list("encoding", "Letters are", alphabets),
  ].filter(Boolean);
}

function verdict({ found, fault }) {
  if (fault) {
    const question = QUESTIONS[doubtIn(fault)];
    return make("div", { className: `card ${question ? "warning" : "fault"}` }, make("h2", {}, question ?? "This file cannot be read yet."), make("p", {}, faultWords(fault)));
  }
  const counts = [counted(found.tasks, "task"), found.jobs > 0 && !found.is_project && counted(found.jobs, "job"), counted(found.resources, "resource")];
  // The lists above the columns already say how each is read.
  const warnings = found.warnings.filter((text) => !text.startsWith("these columns are")).map(withoutFlags).filter(Boolean);
  return make("div", { className: "card fine" }, make("h2", {}, `Read as ${found.is_project ? "a project" : "a shop"}: ${counts.filter(Boolean).join(", ")}.`),
    warnings.length > 0 && make("ul", {}, warnings.slice(0, 12).map((text) => make("li", {}, sentence(text)))));
}

function ending({ found, copy, namesake }) {
  const carry = namesake && checkField(`Keep the changes and the progress of ${namesake}`, true);
  const accept = Object.assign(button("Make the plan", () => act("accept", { carry: Boolean(carry?.read()) }), "primary"), { disabled: !found });
  return [carry, make("div", { className: "buttons" }, accept, button("Cancel", () => act("cancel"))),
    copy && make("p", { className: "faint" }, `A copy will be kept as ${copy}, with your changes in a file beside it.`)];
}

const parts = Object.fromEntries(["title", "verdict", "columns", "questions", "ending"].map((name) => [name, make("div")]));
parts.questions.id = "questions";
parts.verdict.role = "status";
parts.ending.className = "fields";
element("review").append(...Object.values(parts));
let fields = [];

/** `isNew` says that another screen was showing. */
export function showReview(review, isNew) {
  const { name, reading, survey } = review;
  const isOther = isNew || parts.title.dataset.name !== name;
  if (isOther) [wanted, parts.title.dataset.name] = [structuredClone(reading), name];
  const opened = isOther ? Date.now() : Number(parts.title.dataset.opened);
  parts.title.dataset.opened = opened;
  refill(parts.title, name, () => [make("h1", {}, `How ${name} was read`)]);
  refill(parts.verdict, [review.found, review.fault], () => [verdict(review)]);
  refill(parts.columns, [opened, survey], () => [survey && columnsTable(survey)]);
  // The fields keep what is being typed into them, so they are built once.
  refill(parts.questions, [opened, Boolean(survey)], () => (fields = questions(review)).map(([, field]) => field));
  for (const [key, field] of fields) field.classList.toggle("asked", key === doubtIn(review.fault));
  refill(parts.ending, [opened, Boolean(review.found), review.copy], () => ending(review));
}
