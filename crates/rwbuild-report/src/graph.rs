//! The module graph and dependency graphs, in DOT and Mermaid.

use crate::summary::worst;
use crate::text::one_line;
use rwbuild_engine::{PairGraph, Report, Verdict};
use std::io::{self, Write};

struct Node {
    text: String,
    verdict: Option<Verdict>,
}

/// Nodes that are drawn in one frame, if they have a title.
struct Cluster {
    title: Option<String>,
    nodes: std::ops::Range<usize>,
}

pub struct Graph {
    title: String,
    nodes: Vec<Node>,
    clusters: Vec<Cluster>,
    edges: Vec<(usize, usize)>,
}

/// The name of a class of nodes, its fill and its outline.
fn style(verdict: Option<Verdict>) -> [&'static str; 3] {
    match verdict {
        Some(Verdict::Proved) => ["proved", "#d5f0dc", "#1a7f37"],
        Some(Verdict::Disproved) => ["disproved", "#ffd8d3", "#cf222e"],
        Some(Verdict::Unknown) => ["unknown", "#fdeeb8", "#9a6700"],
        Some(Verdict::Blocked) => ["blocked", "#dde3ea", "#59636e"],
        Some(Verdict::Error) => ["error", "#ecd9ff", "#8250df"],
        None => ["plain", "#ffffff", "#8c959f"],
    }
}

/// Graphviz reads entities and backslash escapes even in a quoted string.
fn dot(text: &str) -> String {
    one_line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

/// Mermaid reads HTML, Markdown and directives in a label, so all but the plainest characters
/// become entity codes.
fn mermaid(text: &str) -> String {
    let is_plain = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || " (),.'".contains(c);
    one_line(text)
        .chars()
        .map(|c| {
            if is_plain(c) {
                c.to_string()
            } else {
                format!("#{};", c as u32)
            }
        })
        .collect()
}

impl Node {
    /// Colour alone would be lost on some readers.
    fn remark(&self, line_break: &str) -> String {
        let verdict = self.verdict.filter(|&verdict| verdict != Verdict::Proved);
        verdict.map_or_else(String::new, |verdict| {
            format!("{line_break}({})", verdict.name())
        })
    }
}

impl Graph {
    /// An edge leads from a module to one that it imports.
    pub fn of_modules(report: &Report) -> Self {
        let modules = &report.modules;
        let index = |name: &String| {
            modules
                .binary_search_by(|module| module.name.cmp(name))
                .ok()
        };
        let edges = (0..modules.len()).flat_map(|from| {
            modules[from]
                .imports
                .iter()
                .filter_map(index)
                .map(move |to| (from, to))
        });
        Self {
            title: report.project.clone(),
            nodes: modules
                .iter()
                .map(|module| Node {
                    text: module.name.clone(),
                    verdict: worst(module),
                })
                .collect(),
            clusters: vec![Cluster {
                title: None,
                nodes: 0..modules.len(),
            }],
            edges: edges.collect(),
        }
    }

    /// An edge leads from a pair to one that may follow it.
    pub fn of_pairs(module: String, components: Vec<PairGraph>) -> Self {
        let mut graph = Self {
            title: module,
            nodes: Vec::new(),
            clusters: Vec::new(),
            edges: Vec::new(),
        };
        for PairGraph {
            functions,
            pairs,
            edges,
        } in components
        {
            let first = graph.nodes.len();
            graph.nodes.extend(pairs.into_iter().map(|pair| Node {
                text: pair.text,
                verdict: pair.verdict,
            }));
            graph.edges.extend(
                edges
                    .into_iter()
                    .map(|(from, to)| (first + from, first + to)),
            );
            graph.clusters.push(Cluster {
                title: Some(functions.join(", ")),
                nodes: first..graph.nodes.len(),
            });
        }
        graph
    }

    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "digraph \"{}\" {{", dot(&self.title))?;
        writeln!(
            out,
            "  node [shape=box, style=\"rounded,filled\", fontname=\"Helvetica\"];"
        )?;
        for (number, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            if let Some(title) = title {
                writeln!(
                    out,
                    "  subgraph cluster_{number} {{\n    label=\"{}\";",
                    dot(title)
                )?;
            }
            for (index, node) in nodes.clone().zip(&self.nodes[nodes.clone()]) {
                let [class, fill, outline] = style(node.verdict);
                let label = dot(&node.text) + &node.remark("\\n");
                let look = format!("class=\"{class}\", fillcolor=\"{fill}\", color=\"{outline}\"");
                writeln!(
                    out,
                    "  {}n{index} [label=\"{label}\", {look}];",
                    if title.is_some() { "  " } else { "" }
                )?;
            }
            if title.is_some() {
                writeln!(out, "  }}")?;
            }
        }
        self.edges
            .iter()
            .try_for_each(|(from, to)| writeln!(out, "  n{from} -> n{to};"))?;
        writeln!(out, "}}")
    }

    pub fn write_mermaid(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "flowchart TD")?;
        for (number, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            if let Some(title) = title {
                writeln!(out, "  subgraph c{number} [\"{}\"]", mermaid(title))?;
            }
            for (index, node) in nodes.clone().zip(&self.nodes[nodes.clone()]) {
                let [class, ..] = style(node.verdict);
                let label = mermaid(&node.text) + &node.remark(" ");
                writeln!(
                    out,
                    "  {}n{index}[\"{label}\"]:::{class}",
                    if title.is_some() { "  " } else { "" }
                )?;
            }
            if title.is_some() {
                writeln!(out, "  end")?;
            }
        }
        self.edges
            .iter()
            .try_for_each(|(from, to)| writeln!(out, "  n{from} --> n{to}"))?;
        let styles: std::collections::BTreeSet<_> =
            self.nodes.iter().map(|node| style(node.verdict)).collect();
        styles.into_iter().try_for_each(|[class, fill, outline]| {
            writeln!(
                out,
                "  classDef {class} fill:{fill},stroke:{outline},color:#1f2328"
            )
        })
    }
}
