//! The call trees, as inline SVG.

use super::html::{Text, within};
use super::layout::{Layout, Placed};
use super::subject::Subject;
use crate::observe::record::{Forest, Node, NodeKind, Tally, Tree};
use crate::observe::words::{counted, grouped};

/// In pixels.
const WIDTH: f64 = 1040.0;
const HEIGHT: f64 = 380.0;
const USUAL_COLUMN: f64 = 44.0;
const TALLEST_LEVEL: f64 = 40.0;
const SHORTEST_LEVEL: f64 = 14.0;
const LETTER: f64 = 6.7;
const LARGEST_RADIUS: f64 = 6.0;
const NARROWEST_FIGURE: f64 = 300.0;

pub fn section(run: &Subject, room: usize) -> String {
    let own = run.in_order().into_iter().filter_map(|number| {
        let forest = &run.record.functions[number].forest;
        forest.has_branches.then(|| (run.heading(number), forest))
    });
    let mut forests: Vec<(String, &Forest)> = own.collect();
    let all = &run.record.forest;
    let has_other_lone_calls =
        |node: &Node| !run.record.functions[node.function].forest.has_branches;
    if run.record.is_mixed || all.lone_calls().any(has_other_lone_calls) {
        forests.push(("All functions together".to_owned(), all));
    }
    if forests.is_empty() {
        return "<p>No memoized function was called.</p>".to_owned();
    }
    let mut html = legend();
    for (index, (heading, forest)) in forests.iter().enumerate() {
        let share = room.saturating_sub(html.len()) / (forests.len() - index);
        // The joint trees repeat the others' calls, so they start out closed.
        let open = if index > 0 && std::ptr::eq(*forest, all) { "" } else { " open" };
        html += &format!(
            "<details{open}><summary><h3>{heading}</h3></summary>\n\
             <div class=forest>{}</div></details>\n",
            within(share, figures(run, forest))
        );
    }
    html
}

fn legend() -> String {
    let item = |shape: String, meaning: &str| {
        format!("<li><svg viewBox='-8 -8 16 16' width=16 height=16>{shape}</svg> {meaning}")
    };
    let kinds = [
        (NodeKind::Computed, "computed"),
        (NodeKind::Reused, "reused"),
        (NodeKind::Waited, "waited for a call under way"),
        (NodeKind::Failed, "ended without a result"),
    ];
    let items = kinds.map(|(kind, meaning)| item(shape(kind, 5.0), meaning)).concat();
    let fold = item("<path class=fold d='M0 -6l6 12h-12z'/>".to_owned(), "more calls below");
    format!(
        "<ul class=legend>{items}{fold}<li>Point at a call for its key, result and reason.</ul>\n"
    )
}

fn figures<'a>(run: &'a Subject, forest: &'a Forest) -> impl Iterator<Item = String> + 'a {
    let (trees, lone) = (forest.trees().count() as u64, forest.lone_calls().count() as u64);
    let omitted = (trees + lone < forest.outermost_calls && trees > 0).then(|| {
        format!(
            "<p class=aside>{} of {} outermost calls: the first, the largest and the last that \
             made other calls.</p>\n",
            grouped(trees),
            grouped(forest.outermost_calls)
        )
    });
    let trees = forest.trees().map(|tree| figure(run, tree));
    omitted.into_iter().chain(trees).chain((lone > 0).then(|| strip(run, forest)))
}

fn tally_text(tally: Tally) -> String {
    format!(
        "<b class=computed>{} computed</b> <b class=reused>{} reused</b>",
        grouped(tally.computed),
        grouped(tally.reused)
    )
}

fn figure(run: &Subject, tree: &Tree) -> String {
    let layout = Layout::of(tree);
    let widest = WIDTH / layout.columns as f64;
    // Either every call is labelled or none is.
    let longest_label = (layout.nodes.iter())
        .try_fold(0, |longest, placed| Some(placed.node.label.as_ref()?.len().max(longest)));
    let labelled = longest_label.map(|letters| letters as f64 * LETTER + 3.0 * LARGEST_RADIUS);
    let labelled = labelled.filter(|&column| column <= widest);
    let column = labelled.unwrap_or(0.0).max(USUAL_COLUMN).min(widest);
    let level = (HEIGHT / layout.levels as f64).clamp(SHORTEST_LEVEL, TALLEST_LEVEL);
    let radius = (column.min(level) * 0.36).clamp(2.0, LARGEST_RADIUS);
    let has_labels = labelled.is_some();
    let (mut edges, mut nodes) = ([String::new(), String::new()], String::new());
    for placed @ Placed { node, folded, .. } in &layout.nodes {
        let (x, y) = (placed.column * column, node.level as f64 * level);
        if node.level > 0 {
            let is_computed = matches!(node.kind, NodeKind::Computed | NodeKind::Failed);
            edges[usize::from(is_computed)] +=
                &format!("M{:.1} {:.1}L{x:.1} {y:.1}", placed.parent_column * column, y - level);
        }
        let mut drawing = fold(*folded, radius) + &shape(node.kind, radius);
        if let Some(label) = node.label.as_ref().filter(|_| has_labels) {
            drawing += &format!("<text x={:.1} y=4>{}</text>", radius + 3.0, Text(label));
        }
        let title = title(run, node, *folded);
        nodes += &format!("<g transform='translate({x:.1} {y:.1})'>{title}{drawing}</g>\n");
    }
    let overhang = if has_labels { column / 2.0 } else { 0.0 };
    let width = layout.columns as f64 * column + overhang + 8.0;
    let height = (layout.levels - 1) as f64 * level + 36.0;
    let [to_reused, to_computed] = edges;
    format!(
        "<figure style='flex-basis:{:.0}px'>\
         <figcaption><span class=aside>Call {}</span> {}<code>{}</code></figcaption>\
         <svg class=tree viewBox='-4 -12 {width:.0} {height:.0}' width={width:.0}>\
         <path class=to-reused d='{to_reused}'/>\
         <path class=to-computed stroke-width={:.1} d='{to_computed}'/>\n{nodes}</svg></figure>\n",
        width.max(NARROWEST_FIGURE),
        grouped(tree.ordinal),
        tally_text(tree.tally),
        Text(&tree.nodes[0].text),
        radius * 0.5,
    )
}

/// The outermost calls that made no others, in a row.
fn strip(run: &Subject, forest: &Forest) -> String {
    let call = |node: &Node| {
        let (title, shape) = (title(run, node, Tally::default()), shape(node.kind, 5.0));
        format!("<svg viewBox='-8 -8 16 16' width=16 height=16><g>{title}{shape}</g></svg>")
    };
    format!(
        "<figure class=strip><figcaption><span class=aside>The first outermost calls that made no \
         others, in order</span></figcaption>{}</figure>\n",
        forest.lone_calls().map(call).collect::<String>()
    )
}

/// The kinds differ in shape as well as in colour.
fn shape(kind: NodeKind, radius: f64) -> String {
    let (side, corner) = (radius * 1.7, radius * -0.85);
    let square = format!("x={corner:.1} y={corner:.1} width={side:.1} height={side:.1}");
    match kind {
        NodeKind::Computed => format!("<circle class=computed r={radius:.1} />"),
        NodeKind::Reused => format!("<rect class=reused {square} />"),
        NodeKind::Waited => format!("<circle class=waited r={:.1} />", radius * 0.85),
        NodeKind::Failed => format!("<rect class=failed {square} transform=rotate(45) />"),
    }
}

/// A triangle that grows with the number of calls that it stands for.
fn fold(calls: Tally, radius: f64) -> String {
    let Some(magnitude) = calls.total().checked_ilog2() else { return String::new() };
    let (half, height) = (radius * 1.2, (radius + 6.0 + f64::from(magnitude)).min(22.0));
    format!("<path class=fold d='M0 0l{half:.1} {height:.1}h{:.1}z'/>", -2.0 * half)
}

fn title(run: &Subject, node: &Node, folded: Tally) -> String {
    let site = &run.functions[node.function].sites[node.site];
    let mut lines = vec![node.text.clone()];
    match &node.reason {
        Some(reason) => {
            lines.push(format!("miss: {}", reason.cause.text(site, run.catalog)));
            lines.extend(reason.twin.map(|twin| twin.text(site)));
        }
        None if node.kind == NodeKind::Reused => lines.push("hit".to_owned()),
        None => {}
    }
    if folded.total() > 0 {
        let calls = counted(folded.total(), "more call", "more calls");
        lines.push(format!("{calls} below, {} reused", grouped(folded.reused)));
    }
    let lines: Vec<String> = lines.iter().map(|line| Text(line).to_string()).collect();
    format!("<title>{}</title>", lines.join("\n"))
}
