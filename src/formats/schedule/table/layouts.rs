//! The kinds of table that a file may hold, and the titles that planners and their systems use.

use crate::formats::schedule::progress::{ACTUAL_END, ACTUAL_START, PROGRESS};
use crate::formats::sheet::{Column, Layout};

const MACHINE: Column = Column::new("machine, resource, machine name, machine id, machines")
    .or(
        "work centre, work center, workstation, station, wc, equipment, resources, resource names, \
         eligible machines, allowed machines, alternative machines, possible machines, \
         candidate machines, machine options, machine list, work centres, work centers, \
         machine group, required resources, crew",
    )
    .tagged();

/// In a table that is about the resources themselves, people go by more titles.
const RESOURCE: Column = Column::new("machine, resource, machine name, machine id, machines, person, people")
    .or(
        "work centre, work center, workstation, station, wc, equipment, resources, resource names, \
         eligible machines, allowed machines, alternative machines, possible machines, \
         candidate machines, machine options, machine list, required resources, \
         work centres, work centers, machine group, crew, employee, employees, operator, operators, \
         worker, workers, staff, members, who, name",
    )
    .tagged();

const CAPACITY: Column = Column::new("capacity").or("max units, headcount");

const MATERIAL: Column = Column::new("material, stock")
    .or("item, part, component, ingredient, product, article, sku, resource, name")
    .tagged();

const LINK_TYPE: Column = Column::new("type").or("link type, relationship, relationship type");
const MIN_LAG: Column =
    Column::new("lag, min lag").or("minimum lag, lag time, min wait, wait before");
const MAX_LAG: Column = Column::new("max lag").or("maximum lag, max wait, maximum wait, max delay");

const TASK_COLUMNS: &[Column] = &[
    Column::new("job, order, job name, job id")
        .or("work order, production order, manufacturing order, shop order, prod order, wo, mo, \
             sales order, batch, lot, part, product, item, article, sku, routing")
        .tagged(),
    Column::new("task, operation, task name").or(
        "operation name, op name, activity name, activity, operation description, op description, \
         op desc, operation short text, task description, activity description, step name, \
         process step, process, name, title, description, stage, step, op",
    ),
    MACHINE,
    Column::new("duration, processing time").or(
        "process time, proc time, operation time, op time, run time, run, machining time, \
         machine time, original duration, planned duration, estimated duration, est duration, \
         expected duration, task duration, activity duration, standard time, std time, \
         estimated time, expected time, dur, time, estimate, working days, work days, hours, hrs, \
         minutes, mins, min, days, weeks",
    ),
    Column::new("id, task id").or(
        "activity id, operation id, op id, step id, task code, activity code, operation code, \
         number, no, nr, num, code, key, ref, uid, unique id",
    ),
    Column::new("sequence").or(
        "seq, sequence number, sequence no, seq no, seq num, operation sequence, operation seq, \
         op sequence, op seq, oper seq, operation number, operation no, operation nr, \
         operation num, op number, op no, op nr, op num, oper num, operation index, operation order, \
         step number, step no, routing step, routing sequence, task number, task no, \
         activity number, activity no, position, pos, step, op",
    ),
    Column::new("after, predecessors, predecessor")
        .or("immediate predecessors, immediate predecessor, predecessor ids, predecessor id, \
             predecessor activities, predecessor tasks, preds, pred, depends on, dependencies, \
             dependency, preceded by, prerequisites, blocked by")
        .repeating(),
    Column::new("successors, successor")
        .or("immediate successors, successor ids, successor id, succs, succ, followed by, before")
        .repeating(),
    Column::new("release, release date, release time").or("earliest start, ready time, ready date, arrival time, arrival"),
    Column::new("deadline"),
    Column::new("due, due date, due time").or("delivery date, promised date, required date"),
    Column::new("weight").or("priority"),
    Column::new("family").or("setup family, setup group, product family"),
    Column::new("needs"),
    Column::new("pause"),
    Column::new("per piece").or("time per piece, unit time, piece time, cycle time"),
    Column::new("quantity").or("qty, order quantity, order qty, lot size, batch size, pieces, pcs"),
    Column::new("setup, setup time").or("changeover, changeover time, setup duration"),
    Column::new("unit, time unit").or("duration unit, time uom, units, uom"),
    MIN_LAG,
    MAX_LAG,
    Column::new("wait after").or("lag after, move time, transfer time, cooling time"),
    Column::new("level, outline level").or("indent, indent level, wbs level"),
    Column::new("wbs").or("outline number, wbs code, wbs number, wbs no, wbs id"),
    Column::new("milestone").or("is milestone"),
    Column::new("skill, skills").or("required skill, required skills, skill required, skill needed, qualification, trade"),
    Column::new("people").or("workers, operators, persons, headcount, crew size, team size, number of people, number of workers"),
    Column::new("takes").or("consumes, uses, materials, material, inputs, input, components, ingredients"),
    Column::new("gives").or("produces, makes, yields, outputs, output"),
    Column::new("size").or("load, space, volume, batch load, oven space, trays, racks"),
    Column::new("recipe").or("program, programme, batch family, batch type, batch group"),
    Column::new("cost").or("fixed cost, task cost, operation cost, cost eur, cost usd, cost gbp"),
    Column::new("optional").or("is optional, may skip, can skip"),
    Column::new("reward").or("bonus, benefit"),
    Column::new("job reward, order reward").or("revenue, profit, margin, order value, job value"),
    ACTUAL_START,
    ACTUAL_END,
    PROGRESS,
    Column::new("actual machine, actual resource"),
    Column::new("pinned start, pin start, pinned at, pin at, pin time, fixed start"),
    Column::new("pinned machine, pin machine, pinned on, pinned to, fixed machine"),
    Column::new("pin, pinned"),
];

const DURATION: &[&str] = &["duration", "per piece"];

/// Jobs whose tasks go from machine to machine.
pub(super) static SHOP: Layout =
    Layout::new("tasks", TASK_COLUMNS, &[&["job"], &["machine"], DURATION]);

/// A project list, which a table of tasks is if it has no job or no machine.
pub(super) static TASKS: Layout =
    Layout::new("tasks", TASK_COLUMNS, &[&["task", "id", "sequence", "wbs", "job"], DURATION]);

/// What a table of tasks that cannot be read is measured against.
pub(super) static FULL_SHOP: Layout = Layout::new(
    "tasks",
    TASK_COLUMNS,
    &[&["job"], &["task", "id", "sequence"], &["machine"], DURATION],
);

pub(super) static SETUPS: Layout = Layout::new(
    "setups",
    &[
        MACHINE,
        Column::new("from").or("from family, from job, from product"),
        Column::new("to").or("to family, to job, to product"),
        Column::new("setup, setup time").or("changeover, changeover time"),
        Column::new("setup needs, needs, setter").or("done by, requires"),
    ],
    &[&["from"], &["to"], &["setup"]],
);

pub(super) static TRANSPORTS: Layout = Layout::new(
    "transports",
    &[
        Column::new("from").or("from machine, from work centre, from work center, from station, origin, source"),
        Column::new("to").or("to machine, to work centre, to work center, to station, destination"),
        Column::new("transport, transport time").or(
            "travel, travel time, transfer, transfer time, move time, transit, transit time, transportation time",
        ),
    ],
    &[&["from"], &["to"], &["transport"]],
);

pub(super) static STOCKS: Layout = Layout::new(
    "stocks",
    &[
        MATERIAL,
        Column::new("initial, on hand").or(
            "initial stock, opening stock, starting stock, in stock, stock, stock level, inventory, \
             initial level, initial quantity, quantity on hand, qty on hand",
        ),
        Column::new("capacity").or("max, maximum, max stock, max level, storage, storage capacity"),
    ],
    &[&["material"], &["initial"]],
);

/// `quantity` or `capacity` alone could be about anything but what is plainly a material.
pub(super) static PLAIN_STOCKS: Layout = Layout::new(
    "stocks",
    &[
        Column::new("material, stock"),
        Column::new("initial").or("quantity, qty, amount, level, available, start"),
        Column::new("capacity").or("max, maximum, max stock, max level, storage, storage capacity"),
    ],
    &[&["material"], &["initial", "capacity"]],
);

pub(super) static DELIVERIES: Layout = Layout::new(
    "deliveries",
    &[
        MATERIAL,
        Column::new("arrives, date, time").or("arrival, arrival date, arrival time, delivery, delivery date, delivery time, eta, at, when"),
        Column::new("amount, quantity").or("qty, delivered, delivery quantity"),
    ],
    &[&["material"], &["arrives"], &["amount"]],
);

pub(super) static LINKS: Layout = Layout::new(
    "links",
    &[
        Column::new("predecessor").or("predecessor id, pred, from task"),
        Column::new("successor").or("successor id, succ, to task"),
        LINK_TYPE,
        MIN_LAG,
        MAX_LAG,
    ],
    &[&["predecessor"], &["successor"]],
);

/// `from` and `to` alone could be anything.
pub(super) static LINKS_FROM_TO: Layout = Layout::new(
    "links",
    &[Column::new("predecessor, from"), Column::new("successor, to"), LINK_TYPE, MIN_LAG, MAX_LAG],
    &[&["predecessor"], &["successor"], &["lag", "max lag"]],
);

pub(super) static SHIFTS: Layout = Layout::new(
    "shifts",
    &[
        RESOURCE,
        Column::new("opens").or("shift start, start time"),
        Column::new("closes").or("shift end, end time"),
        Column::new("days, day"),
        CAPACITY,
    ],
    &[&["machine"], &["opens"], &["closes"]],
);

pub(super) static BREAKS: Layout = Layout::new(
    "breaks",
    &[
        RESOURCE,
        Column::new("closed from")
            .or("away from, absent from, down from, unavailable from, break from, break start, \
             downtime start, maintenance start"),
        Column::new("closed until, closed to").or(
            "away until, away to, absent until, absent to, down until, down to, unavailable until, \
             unavailable to, break until, break to, break end, downtime end, maintenance end",
        ),
    ],
    &[&["machine"], &["closed from"], &["closed until"]],
);

pub(super) static CAPACITIES: Layout = Layout::new(
    "capacities",
    &[
        RESOURCE,
        CAPACITY,
        Column::new("skills, skill").or("qualifications, qualification, trades, trade, can do").repeating(),
        Column::new("rate").or(
            "hourly rate, rate per, cost per, cost, cost rate, hourly cost, std rate, standard rate, wage, \
             hourly wage, rate eur, rate usd, rate gbp",
        ),
        Column::new("batch, batch capacity, batch size").or("batches, is batch, max batch size, max load"),
        Column::new("setup needs, setter").or("setups need, setup by, setup operator"),
    ],
    &[&["machine"], &["capacity", "skills", "rate", "batch", "setup needs"]],
);

/// A capacity for a while.
pub(super) static SPELLS: Layout = Layout::new(
    "spells",
    &[
        RESOURCE,
        Column::new("spell from, from, start"),
        Column::new("spell until, until, to, end"),
        CAPACITY,
    ],
    &[&["machine"], &["spell from"], &["spell until"], &["capacity"]],
);
