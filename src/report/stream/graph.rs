//! A small automaton as a graph, and a large one in a few words.
//!
//! States lie in rows by their distance from the start, or one to a row if that is too wide for a
//! page. The guards of an arrow are a block of their own in a row between, so no text lies over
//! other text or over another arrow.

use std::cmp::Ordering;

use super::canvas::{Canvas, LINE, MARGIN, clipped, text_width};
use super::layers::{Block, Layers, PAGE_WIDTH};
use super::text::{counted, figures};
use crate::formats::stream::{arrows, goals_met};
use crate::stream::{Automaton, Role};

const MOST_STATES: usize = 30;
const MOST_ARROWS: usize = 70;
const MOST_EDGES: usize = 2000;
const MOST_LINES: usize = 6;
/// Layouts from the flattest to the narrowest: whether each state has a row of its own, and the
/// columns in a line of guards.
const LAYOUTS: [(bool, usize); 4] = [(false, 36), (false, 18), (true, 36), (true, 14)];
const RADIUS: f64 = 18.0;
const PADDING: f64 = 5.0;
/// How far apart an arrow enters and leaves a block on the same side.
const TURN: f64 = 9.0;

type Point = (f64, f64);

struct Arrow {
    /// The blocks that it passes: a state, its guards and any waypoints, and a state.
    route: Vec<usize>,
    guards: usize,
    lines: Vec<String>,
}

pub(super) fn draw(canvas: &mut Canvas, automaton: &Automaton) {
    let states = 0..automaton.states();
    let is_small = states.len() <= MOST_STATES
        && automaton.edge_count() <= MOST_EDGES
        && states.clone().map(|state| arrows(automaton, state).len()).sum::<usize>() <= MOST_ARROWS;
    if !is_small {
        canvas.note(&format!(
            "{}, stored as {}.",
            figures(&automaton.figures()),
            counted(automaton.edge_count(), "edge")
        ));
        canvas.note(&format!(
            "That is too large to draw: the most is {MOST_STATES} states and {MOST_ARROWS} arrows."
        ));
        return canvas.note("An export to .json, .dot or .hoa has all of it.");
    }
    canvas.note(match automaton.role {
        Role::Solutions if automaton.goals.len() > 1 => {
            "Streams left out of a guard may have any value. Braces hold the goals that a state meets."
        }
        Role::Solutions => "Streams left out of a guard may have any value. Double circles accept.",
        Role::Controller { .. } if !marks_states(automaton) => "Guards read: inputs / answer.",
        Role::Controller { .. } => {
            "Guards read: inputs / answer. In double circles no until can stay open."
        }
        Role::Environment { .. } => "Guards read: inputs / answers. The program has lost at ×.",
    });
    let arranged = LAYOUTS.map(|(is_tall, columns)| {
        let (mut layers, arrows) = lay_out(automaton, is_tall, columns);
        (layers.arrange((MARGIN, canvas.top + 2.5 * LINE)), layers, arrows)
    });
    let overhang = |((right, _), ..): &(Point, _, _)| (right - PAGE_WIDTH).max(0.0) as u64;
    let Some(((right, bottom), layers, arrows)) = arranged.into_iter().min_by_key(overhang) else {
        return;
    };
    let (x, y) = layers.blocks[0].centre;
    canvas.text("note", (x + PADDING, y - RADIUS - 18.0), "start");
    canvas.reach(x + text_width("start"));
    canvas.path("arrow", format_args!("M{x:.1} {:.1}v-24", y - RADIUS));
    draw_head(canvas, (x, y - RADIUS), (0.0, 1.0));
    arrows.iter().for_each(|arrow| draw_route(canvas, &layers.blocks, &arrow.route));
    arrows.iter().for_each(|arrow| draw_guards(canvas, &layers.blocks[arrow.guards], &arrow.lines));
    states.for_each(|state| draw_state(canvas, automaton, state, layers.blocks[state].centre));
    canvas.reach(right);
    canvas.top = bottom;
}

/// A controller that is never waiting for an until has nothing to mark.
fn marks_states(automaton: &Automaton) -> bool {
    let is_controller = matches!(automaton.role, Role::Controller { .. });
    !is_controller || (0..automaton.states()).any(|state| !automaton.is_accepting(state))
}

/// The first blocks are the states, in order.
fn lay_out(automaton: &Automaton, is_tall: bool, columns: usize) -> (Layers, Vec<Arrow>) {
    let mut rows = vec![0; automaton.states()];
    let mut reached = vec![0];
    for turn in 0..rows.len() {
        let Some(&state) = reached.get(turn) else { break };
        for target in automaton.edges(state).map(|edge| edge.target()) {
            if !reached.contains(&target) {
                rows[target] = if is_tall { 2 * reached.len() } else { rows[state] + 2 };
                reached.push(target);
            }
        }
    }
    let mut layers = Layers::default();
    for (state, &row) in rows.iter().enumerate() {
        let beside = goals_met(automaton, state).map_or(0.0, |goals| text_width(&goals));
        layers.add(row, (2.0 * (RADIUS + beside), 2.0 * RADIUS));
    }
    let mut all = Vec::new();
    for (state, &row) in rows.iter().enumerate() {
        for (target, guards) in arrows(automaton, state) {
            let lines = wrap(&guards, columns);
            let width = lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
            let size = (width + 2.0 * PADDING, lines.len() as f64 * LINE + PADDING);
            // Guards lie in the odd row beside the lower state, which spreads them out.
            let passed: Vec<usize> = match rows[target].cmp(&row) {
                Ordering::Less => (rows[target] + 1..row).rev().collect(),
                Ordering::Equal => vec![row + 1],
                Ordering::Greater => (row + 1..rows[target]).collect(),
            };
            let label = if rows[target] > row { passed.len() } else { 1 };
            let block =
                |(place, row)| layers.add(row, if place == label { size } else { (0.0, 0.0) });
            let mut route = Vec::from_iter([state].into_iter().chain((1..).zip(passed).map(block)));
            route.push(target);
            route.windows(2).for_each(|pair| layers.link(pair[0], pair[1]));
            all.push(Arrow { guards: route[label], route, lines });
        }
    }
    (layers, all)
}

/// The guards as short lines. Each guard after the first starts with "or".
fn wrap(guards: &[String], columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (count, guard) in guards.iter().enumerate() {
        if lines.len() >= MOST_LINES - 1 && count + 1 < guards.len() {
            lines.push(format!("or {} more", guards.len() - count));
            break;
        }
        lines.push(if count > 0 { "or" } else { "" }.to_owned());
        for word in guard.split(' ').map(|word| clipped(word, LAYOUTS[0].1)) {
            match lines.last_mut() {
                Some(line) if line.is_empty() => *line = word,
                Some(line) if line.len() < 3 || line.len() + word.len() < columns => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word),
            }
        }
    }
    lines
}

fn draw_route(canvas: &mut Canvas, blocks: &[Block], route: &[usize]) {
    let (source, target) = (&blocks[route[0]], &blocks[route[route.len() - 1]]);
    let between: Vec<&Block> =
        route[1..route.len() - 1].iter().map(|&block| &blocks[block]).collect();
    let (first, last) = (between[0], between[between.len() - 1]);
    let (leaves, arrives) =
        ((first.centre.1 - source.centre.1).signum(), (target.centre.1 - last.centre.1).signum());
    let turn =
        if leaves == arrives { 0.0 } else { TURN.copysign(target.centre.0 - source.centre.0) };
    let entry = |block: &Block| (block.centre.0 - turn, block.centre.1 - leaves * block.reach);
    let exit = |block: &Block| (block.centre.0 + turn, block.centre.1 + arrives * block.reach);
    let (start, outwards) = on_circle(source.centre, entry(first));
    let mut steps = format!("M{:.1} {:.1}", start.0, start.1);
    let (mut at, mut heading) = (start, outwards);
    for block in between {
        steps += &curve(at, heading, entry(block), (0.0, -leaves));
        (at, heading) = (exit(block), (0.0, arrives));
        steps += &format!("V{:.1}H{:.1}V{:.1}", block.centre.1, at.0, at.1);
    }
    let (end, outwards) = on_circle(target.centre, at);
    steps += &curve(at, heading, (end.0 + 7.0 * outwards.0, end.1 + 7.0 * outwards.1), outwards);
    canvas.path("arrow", steps);
    draw_head(canvas, end, (-outwards.0, -outwards.1));
}

/// The point of a state's circle that faces `other`, and the direction out of the circle there.
fn on_circle(centre: Point, other: Point) -> (Point, Point) {
    let angle = (other.0 - centre.0).atan2((other.1 - centre.1).abs()) * 0.9;
    let outwards = (angle.sin(), angle.cos().copysign(other.1 - centre.1));
    ((centre.0 + RADIUS * outwards.0, centre.1 + RADIUS * outwards.1), outwards)
}

/// A curve that leaves `from` along `out`, and reaches `to` from the side `back`.
fn curve(from: Point, out: Point, to: Point, back: Point) -> String {
    let pull = (to.1 - from.1).abs() * 0.55;
    let handle = |at: Point, along: Point| {
        format!("{:.1} {:.1}", at.0 + pull * along.0, at.1 + pull * along.1)
    };
    format!("C{} {} {:.1} {:.1}", handle(from, out), handle(to, back), to.0, to.1)
}

fn draw_head(canvas: &mut Canvas, (x, y): Point, (dx, dy): Point) {
    let corner =
        |side: f64| format!("{:.1} {:.1}", x - 9.0 * dx + side * dy, y - 9.0 * dy - side * dx);
    canvas.path("head", format_args!("M{x:.1} {y:.1}L{}L{}z", corner(3.5), corner(-3.5)));
}

fn draw_guards(canvas: &mut Canvas, block: &Block, lines: &[String]) {
    let (left, top) = (block.centre.0 - block.size.0 / 2.0, block.centre.1 - block.size.1 / 2.0);
    canvas.rectangle("guard", (left, top), block.size);
    for (row, line) in lines.iter().enumerate() {
        canvas.text("", (left + PADDING, top + PADDING / 2.0 + LINE * (row as f64 + 0.5)), line);
    }
}

fn draw_state(canvas: &mut Canvas, automaton: &Automaton, state: usize, (x, y): Point) {
    let is_marked = automaton.is_accepting(state) && marks_states(automaton);
    let inner = is_marked.then_some(("state accepting", RADIUS - 3.5));
    for (class, radius) in [("state", RADIUS)].into_iter().chain(inner) {
        canvas
            .add(format_args!(r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#));
    }
    let name = if automaton.edges(state).len() == 0 { "×".to_owned() } else { state.to_string() };
    canvas.text("middle", (x, y), &name);
    if let Some(goals) = goals_met(automaton, state) {
        canvas.text("note", (x + RADIUS + 2.0, y), &goals);
    }
}
