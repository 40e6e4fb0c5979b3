// The plan's screen. It holds the server's last word and what the planner has chosen, and keeps
// the chart and the panels in step with those.

import { Clock } from "./clock.js";
import { element } from "./dom.js";
import { Dragging } from "./dragging.js";
import { showHeader, wireHeader } from "./header.js";
import { Lists } from "./lists.js";
import { showNotices } from "./notices.js";
import { ask, pause } from "./server.js";
import { showTask } from "./task.js";
import { createChart } from "./toolbar.js";

export class Planner {
  /** The small state, which comes often, and the chart with what goes with it. */
  plan = null;
  picture = null;
  /** The name of the chosen task. */
  selected = null;
  /** Whether its details show what its job waits for. */
  isAskingWhy = false;
  /** The step that the planner asked to compare with. Without one, it is the last that had a plan. */
  against = null;
  comparison = null;
  #isLoading = false;
  /** The edition of the plan that the chart and the panels were last fetched for. */
  #loaded = null;

  constructor() {
    Object.assign(this, createChart());
    Object.assign(this, { dragging: new Dragging(this), lists: new Lists(this) });
    wireHeader(this);
  }

  show(plan) {
    if (plan.journal !== this.plan?.journal) {
      Object.assign(this, { picture: null, selected: null });
      this.gantt.forget();
    }
    if (plan.current !== this.plan?.current || !this.picture) Object.assign(this, { against: null, comparison: null });
    this.plan = plan;
    this.#showPanels();
    this.#load();
  }

  #showPanels() {
    const { plan, gantt } = this, rules = plan.conflict?.rules ?? [];
    showHeader(this);
    showNotices(this);
    this.lists.show();
    const [blamed, blamedLanes] = [rules.flatMap((rule) => rule.tasks), rules.map((rule) => rule.resource)];
    gantt.notes.goals = plan.goals ?? [];
    if (rules.length || gantt.notes.blamed?.size) gantt.annotate({ blamed: new Set(blamed), blamedLanes: new Set(blamedLanes) });
  }

  /** Fetches the chart until it is the newest. During a search, a large one comes less often. */
  async #load() {
    if (this.#isLoading) return;
    this.#isLoading = true;
    try {
      while ((!this.picture || this.#loaded !== this.plan.edition) && !element("plan").hidden) {
        const [started, { journal, edition }] = [performance.now(), this.plan];
        // The chart may have come ahead of the state.
        const picture = this.picture?.edition >= edition ? this.picture : await ask("chart");
        while (this.dragging.isBusy) await pause(100);
        if (journal !== this.plan.journal) continue;
        if (picture !== this.picture) this.#draw(picture);
        this.#loaded = edition;
        await Promise.all([this.#compare(), this.select(this.selected)]);
        const until = performance.now() + Math.min(Math.max(3 * (performance.now() - started), 200), 3000);
        while (this.plan.is_searching && performance.now() < until) await pause(50);
      }
    } catch (error) {
      // The plan was closed or the server has stopped. The next state says which.
      console.warn(error);
    } finally {
      this.#isLoading = false;
    }
  }

  #draw(picture) {
    const closures = new Map();
    for (const [name, ...span] of picture.closures) closures.set(name, [...closures.get(name) ?? [], span]);
    this.picture = picture;
    Object.assign(this.gantt.notes, { pinned: new Set(picture.pinned), closures });
    this.gantt.show({ ...picture.chart, title: this.plan.name });
    this.#showPanels();
  }

  get clock() {
    return new Clock(this.gantt.timeline, this.plan.now);
  }

  async #compare() {
    const { steps, current, goals } = this.plan;
    const step = this.against ?? steps.slice(0, current).findLastIndex((it) => it.has_plan);
    const comparison = goals && step >= 0 ? await ask("compare", { step }) : null;
    this.comparison = current === this.plan.current ? comparison : null;
    const moved = this.against === null ? [] : this.comparison?.moved ?? [];
    this.gantt.annotate({ before: new Map(moved.map((it) => [it.name, it])) });
    this.lists.show();
  }

  async compareWith(step) {
    this.against = step;
    await this.#compare();
    this.lists.show("changes");
  }

  /** Chooses the task called `name`, or none. */
  async select(name, { focus = false } = {}) {
    this.selected = name ?? null;
    this.gantt.annotate({ selected: this.selected });
    const about = name ? await ask("about", { name }).catch(() => null) : null;
    if (this.selected !== (name ?? null)) return;
    if (!about) this.selected = null;
    showTask(this, about);
    if (focus) element("task").focus();
  }

  /** Brings a task into view, with its details. */
  reveal(name) {
    this.cursor.goTo(this.gantt.layout.homeOf(name));
  }

  /** By name, each job with the name of its last task. A task without a job stands for itself. */
  jobs() {
    const { bars, jobs } = this.picture.chart;
    const lastOf = (job) => job.bars.map(([index]) => bars[index]).reduce((last, bar) => (bar.end >= last.end ? bar : last));
    return new Map(jobs.filter((job) => job.bars.length).map((job) => [job.name, lastOf(job).name]));
  }

  async selectJob(job) {
    const name = this.jobs().get(job), spot = this.gantt.layout.homeOf(name);
    if (spot) this.gantt.reveal(spot);
    this.isAskingWhy = true;
    await this.select(name, { focus: true });
  }
}
