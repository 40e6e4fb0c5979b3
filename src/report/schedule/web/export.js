// Starts the chart of an exported page.

import { counted, element } from "./dom.js";
import { showGoals } from "./goals.js";
import { createChart } from "./toolbar.js";

const exported = JSON.parse(element("data").textContent);
const { gantt } = createChart();
gantt.show(exported);
showGoals(exported.goals);

const lateJobs = exported.jobs.filter((lane) => lane.late).length;
const counts = [counted(exported.bars.length, "task"), ...(lateJobs ? [counted(lateJobs, "late job")] : [])];
element("counts").textContent = ` · ${counts.join(" · ")}`;
